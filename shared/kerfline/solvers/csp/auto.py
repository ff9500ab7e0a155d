"""The default for least stock: first fit, a dive, then branch-and-price for what is left."""

from functools import partial
from itertools import chain

from kerfline.solvers.bars.greedy import first_fit
from kerfline.solvers.bars.pricing import BarPricer
from kerfline.solvers.bars.problem import Bars
from kerfline.solvers.bars.samples import solve_sample
from kerfline.solvers.covering.least_cost import LeastCost
from kerfline.solvers.csp.start import start
from kerfline.solvers.search import Search, Steps


def solve(bars: Bars, search: Search) -> Steps:
    start(bars, search)
    yield
    if search.cost_is_proven and not (search.best and search.best.deviation):
        return
    least = LeastCost(search, BarPricer(bars, search.clock), partial(first_fit, bars))
    yield from least.then_restore_quantities(chain(least.dive(), least.branch_and_price()))


def warm_up() -> None:
    solve_sample(solve, "stock")
