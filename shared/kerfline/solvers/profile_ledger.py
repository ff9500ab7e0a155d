"""A profile job's searches. The materials' curves, and their bounds, add up to one curve."""

from fractions import Fraction

import msgspec

from kerfline.model.events import Bound, Incumbent, WasteBound
from kerfline.model.request import JobRequest
from kerfline.model.result import Bounds, Plan, Result
from kerfline.model.sizes import as_figure, exact
from kerfline.solvers.front import added_up
from kerfline.solvers.ledger import Ledger
from kerfline.solvers.problem import UNLIMITED, Candidate
from kerfline.solvers.translation import common_denominator

_Point = tuple[int, int, tuple[Candidate, ...]]


class ProfileLedger(Ledger):
    """Waste is counted in one whole unit for all materials."""

    def __init__(self, request: JobRequest) -> None:
        super().__init__(request)
        self._max_setups = request.max_setups or UNLIMITED
        self._per_unit = common_denominator(turn.waste_unit for turn in self._translations)
        self._scales = [int(turn.waste_unit * self._per_unit) for turn in self._translations]
        self._adopted_wastes: dict[int, int] = {}
        floor = self._fewest_setups()
        for search in self.searches:
            if request.max_setups:
                search.front.max_setups = request.max_setups - floor + search.setups_bound

    @property
    def infeasible(self) -> bool:
        return super().infeasible or self._fewest_setups() > self._max_setups

    def adopt(self, result: Result) -> None:
        for plan in result.plans:
            self.adopt_plan(plan)
            if plan.waste_bound is not None and (waste := self._waste_of(plan)) is not None:
                # The figure may have been rounded, so the plan's exact waste anchors it.
                gap = (exact(plan.waste) - exact(plan.waste_bound)) * self._per_unit
                self._adopted_wastes[plan.setups] = waste - round(gap) - (gap > 2**40)
        self._adopted = result.bounds
        if len(self.searches) == 1:
            self.searches[0].prove_setups(result.bounds.setups or 0)
            for setups, waste in self._adopted_wastes.items():
                self.searches[0].prove_waste(waste, setups)
            if self.has_plan and self._cost_bound() == self._cost(self._candidates() or ()):
                self.searches[0].prove_cost(self.searches[0].incumbent.cost)

    def incumbents(self) -> list[Incumbent]:
        return [self._incumbent(candidates) for _, _, candidates in self._points()]

    def bound(self) -> Bound:
        steps = [WasteBound(setups, self._figure(waste)) for setups, waste in self._bound_steps()]
        cost = as_figure(self._cost_bound())
        return Bound(cost=cost, setups=self._fewest_setups(), waste=steps)

    def result(self, seconds: float, *, cancelled: bool) -> Result:
        if self.infeasible:
            return super().result(seconds, cancelled=cancelled)
        # Bounds are read first: a plan found meanwhile cannot contradict them.
        steps = self._bound_steps()
        bounds = Bounds(cost=as_figure(self._cost_bound()), setups=self._fewest_setups())
        points = self._points()
        if not points:
            return self._without_plan(seconds, bounds, cancelled=cancelled)
        plans = self._plans([candidates for _, _, candidates in points])
        for index, (setups, waste, _) in enumerate(points):
            bound = min((least for most, least in steps if most <= setups), default=waste + 1)
            if bound > waste:
                raise AssertionError("a solver proved a bound that its own plan contradicts")
            plans[index] = msgspec.structs.replace(
                plans[index], proven=bound == waste, waste_bound=self._figure(bound)
            )
        if self._request.setup_cost is not None:
            price = exact(self._request.setup_cost)
            totals = [self._cost(candidates) + price * setups for setups, _, candidates in points]
            index = totals.index(min(totals))
            plans[index] = msgspec.structs.replace(plans[index], recommended=True)
        is_whole = steps == [(setups, waste) for setups, waste, _ in points]
        return Result(
            goal="profile",
            status="optimal" if is_whole else "feasible",
            seconds=seconds,
            bounds=bounds,
            plans=plans,
        )

    def _points(self) -> list[_Point]:
        curves = (
            [(point.setups, point.waste * scale, point) for point in search.front.points]
            for search, scale in zip(self.searches, self._scales, strict=True)
        )
        return added_up(curves, self._max_setups)

    def _bound_steps(self) -> list[tuple[int, int]]:
        """(setups, waste): from that many setups up to the next step, no plan wastes less."""
        curves = (
            [(setups, waste * scale, None) for setups, waste in search.front.bound_steps(fewest)]
            for search, scale in zip(self.searches, self._scales, strict=True)
            for fewest in [search.setups_bound]
        )
        sums, fewest = added_up(curves, self._max_setups), self._fewest_setups()
        starts = {fewest, *(most + 1 for most in self._adopted_wastes), *(row[0] for row in sums)}
        steps: list[tuple[int, int]] = []
        for setups in sorted(start for start in starts if fewest <= start <= self._max_setups):
            own = min((waste for most, waste, _ in sums if most <= setups), default=0)
            adopted = (waste for most, waste in self._adopted_wastes.items() if most >= setups)
            if (bound := max([own, *adopted])) < (steps[-1][1] if steps else bound + 1):
                steps.append((setups, bound))
        return steps

    def _fewest_setups(self) -> int:
        return max(sum(search.setups_bound for search in self.searches), self._adopted.setups or 0)

    def _waste_of(self, plan: Plan) -> int | None:
        total = 0
        for turn, scale in zip(self._translations, self._scales, strict=True):
            if (share := turn.problem.appraise(turn.solution(plan.patterns))) is None:
                return None
            total += share.waste * scale
        return total

    def _figure(self, waste: int) -> int | float:
        return as_figure(Fraction(waste, self._per_unit))

    def _why_not(self) -> str:
        if super().infeasible:
            return super()._why_not()
        within = "" if self._max_cost is None else " within max_cost"
        return (
            f"Every plan{within} needs at least {self._fewest_setups()} setups, "
            f"which is more than max_setups ({self._max_setups})."
        )
