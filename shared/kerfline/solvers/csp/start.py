"""What every least-stock method begins with: a plan and a bound, both at once."""

from kerfline.solvers.bars.greedy import first_fit
from kerfline.solvers.bars.problem import Bars
from kerfline.solvers.material import prove_by_material
from kerfline.solvers.search import Search


def start(bars: Bars, search: Search) -> None:
    for demand in bars.demands:
        if (solution := first_fit(bars, demand, bars.available)) is not None:
            search.offer(solution)
    prove_by_material(search, bars.widths.tolist(), bars.capacities.tolist())
