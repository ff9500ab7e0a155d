"""The least waste for each number of setups."""
