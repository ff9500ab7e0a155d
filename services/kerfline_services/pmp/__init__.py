"""The fewest-setups solver service."""
