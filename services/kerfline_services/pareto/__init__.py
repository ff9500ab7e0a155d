"""The solver service for the trade-off between waste and setups."""
