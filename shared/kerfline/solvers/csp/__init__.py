"""The least stock for bars and rolls."""

from kerfline.solvers.bars.samples import solve_sample
from kerfline.solvers.csp.auto import solve_auto

METHODS = {"auto": solve_auto}


def warm_up() -> None:
    solve_sample(solve_auto, "stock")
