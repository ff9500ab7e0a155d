"""The least-stock solver service."""
