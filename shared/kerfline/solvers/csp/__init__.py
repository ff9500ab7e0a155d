"""The least stock for bars and rolls."""
