"""Better points for a profile by re-cutting: from the point itself, or from its neighbours."""

import numpy as np

from kerfline.solvers.bars.valuation import Valuation
from kerfline.solvers.pareto.sketch import sketch
from kerfline.solvers.problem import Candidate, Solution
from kerfline.solvers.runs.improving import Improver
from kerfline.solvers.runs.neighbourhood import seed_kernels
from kerfline.solvers.runs.task import COPIES, as_solution, waste_task, within_waste
from kerfline.solvers.search import Search

# Prices of waste, against the gain of simplifying a whole demand, from none to a great deal.
_PRICE_RANGE = (0.05, 200.0)
_SKETCHES, _MERGES, _RESTARTS = 0.05, 0.4, 0.1


def offer_shortened(search: Search, solution: Solution) -> None:
    """Offer the plan, with each run cut short where that wastes less."""
    problem, runs = search.problem, dict(solution)
    spare = (problem.produced(solution) - problem.most).tolist()
    if problem.scrap:
        for layout, count in solution.items():
            idle = min(count, *(spare[size] // copies for size, copies in layout.pieces))
            if idle > 0:
                runs[layout] -= idle
                for size, copies in layout.pieces:
                    spare[size] -= idle * copies
    search.offer({layout: count for layout, count in runs.items() if count})


class Walker:
    """Keeps two walks for each point: one that merges setups, and one that lowers the waste."""

    def __init__(self, valuation: Valuation, search: Search, seed: int) -> None:
        self._bars, self._search = valuation.bars, search
        self._random = np.random.default_rng(seed)
        self._sequence = np.arange(self._bars.size_count)
        self._task = waste_task(valuation, search.max_cost, self._sequence)
        self._improver = Improver(self._task, search.incumbent.solution, search.clock, seed)
        self._merging: dict[int, Candidate] = {}
        self._refining: dict[int, Solution] = {}

    def sketch(self, position: float) -> None:
        """Offer a greedy plan. `position` runs from 0, few setups, to 1, little waste."""
        seed_kernels(int(self._random.integers(2**31)))
        bars, (lowest, highest) = self._bars, _PRICE_RANGE
        price = lowest * (highest / lowest) ** position / max(float(bars.fewest.mean()), 1.0)
        plan = np.empty((2 * bars.size_count + 20, COPIES + bars.size_count), np.int64)
        setups = sketch(plan, self._task, price, self._search.clock.flag)
        if setups >= 0:
            offer_shortened(self._search, as_solution(plan[:setups], self._sequence))

    def visit(self, setups: int) -> None:
        """Some milliseconds of work on the point with this many setups."""
        front, lot = self._search.front, self._random.random()
        point = front.at(setups)
        if lot < _SKETCHES:
            self.sketch(self._random.random())
        elif point is None or (lot < _MERGES and point is not front.points[-1]):
            self._merge(setups, point)
        else:
            self._refine(setups, point)

    def _merge(self, setups: int, point: Candidate | None) -> None:
        """Start from the next point up, and spend the difference in waste on fewer setups."""
        points = self._search.front.points
        start = next((other for other in points if other.setups > setups), points[-1])
        limit = 2 * start.waste + self._bars.stock_measures[0] * start.stock_used
        limit = limit if point is None else point.waste - 1
        last = self._merging.get(setups)
        if last and last.waste <= limit and setups < last.setups <= start.setups + 1:
            start = start if self._random.random() < _RESTARTS else last
        self._improver.task = within_waste(self._task, max(limit, start.waste))
        self._improver.start_from(start.solution)
        self._improver.step()
        solution = self._improver.solution
        self._merging[setups] = self._bars.appraise(solution) or start
        offer_shortened(self._search, solution)

    def _refine(self, setups: int, point: Candidate) -> None:
        start, lot = self._refining.get(setups), self._random.random()
        if start is None or lot < _RESTARTS:
            start = point.solution
        elif lot < 1.5 * _RESTARTS:
            start = (self._search.front.at(setups - 1) or point).solution
        self._improver.task = self._task
        self._improver.start_from(start)
        self._improver.refine(setups)
        self._refining[setups] = self._improver.solution
        offer_shortened(self._search, self._refining[setups])
