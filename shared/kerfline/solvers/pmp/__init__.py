"""The fewest setups for bars and rolls, starting from a plan within the cost limit."""
