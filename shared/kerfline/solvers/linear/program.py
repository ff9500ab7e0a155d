"""A linear programme that grows by columns and rows, and is solved again from its last basis."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from kerfline.solvers.problem import Floats, Ints


class Columns(NamedTuple):
    """Sparse columns: column j has `entries[starts[j]:starts[j + 1]]` in the matching `rows`."""

    starts: Ints
    rows: Ints
    entries: Floats


class Optimum(NamedTuple):
    objective: float
    values: Floats
    duals: Floats


class LinearProgram(Protocol):
    """Minimizes costs · x, with bounds on each row and 0 ≤ x ≤ upper."""

    def add_columns(self, columns: Columns, costs: Floats) -> None: ...

    def add_row(self, columns: Ints, entries: Floats) -> None: ...

    def set_costs(self, columns: Sequence[int], cost: float) -> None: ...

    def set_bounds(self, row_lower: Floats, row_upper: Floats, column_upper: Floats) -> None: ...

    def solve(self) -> Optimum | None:
        """None if the clock stopped or the engine failed. Nothing may be concluded from that."""
