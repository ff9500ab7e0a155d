"""Which service solves what, and by which methods. Importing this compiles nothing."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, cast

from kerfline.model.errors import refusal
from kerfline.model.request import JobRequest

if TYPE_CHECKING:
    from kerfline.solvers.search import Search, Steps

METHODS: dict[str, tuple[str, ...]] = {
    "csp": ("auto",),
}
SOLVER_SERVICES = tuple(METHODS)

_BAR_STAGES = {"stock": ("csp",)}


class Solver(Protocol):
    """What the package of a solver service provides."""

    METHODS: dict[str, Callable[[Any, "Search"], "Steps"]]

    def warm_up(self) -> None: ...


def stages_for(request: JobRequest) -> tuple[str, ...]:
    """The services that a job passes through. The method applies to the last."""
    if request.order.is_for_sheets:
        raise refusal("order.stock", "sheets cannot be cut yet")
    if request.goal not in _BAR_STAGES:
        raise refusal("goal", f"{request.goal!r} is not available yet")
    return _BAR_STAGES[request.goal]


def check_request(request: JobRequest) -> None:
    """Refuse a goal or method that does not apply to the order."""
    methods = METHODS[stages_for(request)[-1]]
    if request.method not in methods:
        raise refusal(
            "method",
            f"{request.method!r} does not apply to this order and goal; use {', '.join(methods)}",
        )


@cache
def load(service: str) -> Solver:
    """Import a solver and compile its kernels, so that no search pays for either."""
    solver = cast(Solver, importlib.import_module(f"kerfline.solvers.{service}"))
    solver.warm_up()
    return solver
