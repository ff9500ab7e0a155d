"""The solvers. None of them prints, and none knows about the bus."""
