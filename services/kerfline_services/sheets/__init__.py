"""The solver service for sheets."""
