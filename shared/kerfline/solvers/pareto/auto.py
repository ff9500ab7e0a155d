"""The default for a profile: a sketch of the whole curve, then re-cutting beside the proofs."""

from itertools import repeat, takewhile

import numpy as np

from kerfline.solvers.bars.packing_bound import fewest_layouts
from kerfline.solvers.bars.problem import Bars
from kerfline.solvers.bars.samples import solve_sample
from kerfline.solvers.bars.valuation import by_least_stock, by_width
from kerfline.solvers.csp import auto as least_stock
from kerfline.solvers.pareto.least_waste import first_point, least_waste
from kerfline.solvers.pareto.proving import Prover, is_complete, open_points
from kerfline.solvers.pareto.walking import Walker
from kerfline.solvers.pmp import recut, run_lengths
from kerfline.solvers.portfolio import by_turns, in_parallel
from kerfline.solvers.runs.task import fits_in_64_bits
from kerfline.solvers.search import Search, Steps

_FIRST_SKETCHES = 24
# The search over run lengths seldom finishes for more setups than this.
_FEW_SETUPS = 10
# A round of column generation is much shorter than any other step.
_PRICING_ROUNDS = 8


def solve(bars: Bars, search: Search) -> Steps:
    search.prove_setups(fewest_layouts(bars), at_any_cost=True)
    yield from first_point(bars, search)
    if not search.front.points or is_complete(search):
        return
    far_end = least_waste(bars, search)
    if not fits_in_64_bits(bars):
        yield from far_end
        return
    walkers = [Walker(by_width(bars), search, search.seed + n) for n in range(search.threads)]
    for index in range(_FIRST_SKETCHES):
        # Steps of the golden ratio spread any number of sketches evenly.
        walkers[0].sketch(index * 0.618 % 1)
        yield
    walks = [_walk(walker, search, search.seed + n) for n, walker in enumerate(walkers)]
    first = by_turns((far_end, _PRICING_ROUNDS), (_proofs(bars, search), 4), (walks[0], 2))
    yield from in_parallel(search, lambda: is_complete(search), [first, *walks[1:]])


def _walk(walker: Walker, search: Search, seed: int) -> Steps:
    random = np.random.default_rng(seed)
    while True:
        last = search.front.points[-1].setups + 1
        points = list(takewhile(last.__ge__, open_points(search)))
        first = search.front.points[0].setups
        points = [setups for setups in points if setups >= first - 1] or [first - 1]
        walker.visit(points[random.integers(len(points))])
        yield


def _proofs(bars: Bars, search: Search) -> Steps:
    valuation = yield from by_least_stock(bars, search)
    for _ in Prover(valuation, search).steps():
        is_hard = next(open_points(search), 0) > _FEW_SETUPS
        yield from repeat(None, 8 if is_hard else 1)


def warm_up() -> None:
    for method in (least_stock, run_lengths, recut):
        method.warm_up()
    solve_sample(_compile_sketch, "profile")


def _compile_sketch(bars: Bars, search: Search) -> Steps:
    Walker(by_width(bars), search, 0).sketch(0)
    yield
