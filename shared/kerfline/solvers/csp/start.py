"""What every least-stock method begins with: a plan and a bound, both at once."""

from fractions import Fraction
from math import ceil

import numpy as np

from kerfline.solvers.bars.greedy import first_fit
from kerfline.solvers.bars.problem import Bars
from kerfline.solvers.problem import weighted_sum
from kerfline.solvers.search import Search


def start(bars: Bars, search: Search) -> None:
    for demand in (bars.ordered, bars.fewest)[: 1 + (bars.fewest < bars.ordered).any()]:
        if (solution := first_fit(bars, demand, bars.available)) is not None:
            search.offer(solution)
    bound = _material_bound(bars)
    if bound is None or ((bars.fewest > 0) & ~np.any(bars.fits[bars.available > 0], axis=0)).any():
        search.prove_infeasible()
    else:
        search.prove_cost(bound)


def _material_bound(bars: Bars) -> int | None:
    """The cost if there were no waste, cheapest stock first. None if the stock runs out."""
    needed, cost = weighted_sum(bars.widths.tolist(), bars.fewest), Fraction(0)
    stocks = zip(bars.costs, bars.capacities.tolist(), bars.available.tolist(), strict=True)
    for rate, on_hand in sorted(
        (Fraction(price, capacity), capacity * count)
        for price, capacity, count in stocks
        if capacity
    ):
        taken = min(needed, on_hand)
        needed, cost = needed - taken, cost + rate * taken
    return None if needed else ceil(cost)
