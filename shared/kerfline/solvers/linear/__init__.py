"""Linear and integer programming engines, behind the few operations that the solvers need."""
