"""An integer programme, built once and solved on SCIP or CP-SAT.

    min Σ cost·x   with   low ≤ Σ entry·x ≤ high for each row,   lower ≤ x ≤ upper,   x whole

All data are integers. CP-SAT is exact; SCIP works to a tolerance, so it suits small entries.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from kerfline.model.errors import refusal
from kerfline.solvers.problem import Ints
from kerfline.solvers.search import Search, Steps

Engine = Literal["scip", "cp-sat"]

INFINITE = 2**62
"""An open side of a row, and the bound of a programme that has no solution."""

# An engine's bound may be this far above the true one, as a share of it and outright.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-9, 1e-4
_SCIP_NODES_PER_EFFORT = 100
_FIRST_EFFORT, _EFFORT_STEP = 1.0, 8
# With fewer, none of its workers uses the whole relaxation, and two do far worse than one.
_FEWEST_CP_SAT_WORKERS = 8
# Above this, SCIP's tolerance of a millionth could hide a whole unit.
_LARGEST_FOR_SCIP = 200_000
_LONGEST_SECONDS, _SEEDS = 1e9, 2**31 - 1


class Outcome(NamedTuple):
    """No solution costs less than `bound`. With `proven`, `values` is optimal or none exists."""

    values: Ints | None
    bound: int
    proven: bool


class Row(NamedTuple):
    entries: Mapping[int, int]
    low: int
    high: int


class Listener(NamedTuple):
    """Hears of solutions and bounds: from CP-SAT's threads as they come, from SCIP at the end."""

    on_solution: Callable[[Ints], object] = lambda _: None
    on_bound: Callable[[int], object] = lambda _: None


class IntegerProgram:
    def __init__(self) -> None:
        self.lowers: list[int] = []
        self.uppers: list[int] = []
        self.costs: list[int] = []
        self.rows: list[Row] = []
        self.hint: dict[int, int] = {}
        # SCIP branches first on the variables with the highest priority. The default is 0.
        self.priorities: dict[int, int] = {}

    def add_variable(self, upper: int, cost: int = 0, lower: int = 0) -> int:
        """Returns the variable's number; they count up from 0."""
        self.lowers.append(int(lower))
        self.uppers.append(int(upper))
        self.costs.append(int(cost))
        return len(self.costs) - 1

    def add_row(
        self, terms: Iterable[tuple[int, int]], low: int = -INFINITE, high: int = INFINITE
    ) -> None:
        """`terms` are (variable, entry) pairs. A variable may appear more than once."""
        entries: dict[int, int] = {}
        for variable, entry in terms:
            entries[variable] = entries.get(variable, 0) + int(entry)
        self.rows.append(Row(entries, int(low), int(high)))

    def cost_of(self, values: Ints) -> int:
        return sum(map(int.__mul__, self.costs, values.tolist()))

    def fits_in_64_bits(self) -> bool:
        """Whether no sum can overflow, whatever the variables' values."""
        sums = [dict(enumerate(self.costs)), *(row.entries for row in self.rows)]
        return all(
            sum(abs(entry) * max(self.uppers[variable], 1) for variable, entry in terms.items())
            < INFINITE
            for terms in sums
        )

    def admits(self, values: Ints) -> bool:
        taken = values.tolist()
        return all(
            low <= value <= high
            for low, value, high in zip(self.lowers, taken, self.uppers, strict=True)
        ) and all(
            low <= sum(entry * taken[variable] for variable, entry in entries.items()) <= high
            for entries, low, high in self.rows
        )

    def solve(
        self,
        search: Search,
        engine: Engine,
        *,
        effort: float | None = None,
        settings: Mapping[str, object] | None = None,
        listener: Listener | None = None,
    ) -> Outcome:
        """Search until proof, the clock's stop, or the end of `effort`.

        Effort counts work, not time, so a limited run repeats; a unit takes roughly a second.
        `settings` are the engine's own parameters. SCIP uses one thread.
        """
        listener = listener or Listener()
        if search.stopped:
            return Outcome(None, self._trivial_bound(), proven=False)
        run = _on_scip if engine == "scip" else _on_cp_sat
        values, bound, proven = run(self, search, effort, settings or {}, listener)
        if values is not None and not self.admits(values):
            values, proven = None, False
        if proven:
            bound = INFINITE if values is None else self.cost_of(values)
        outcome = Outcome(values, max(bound, self._trivial_bound()), proven)
        if values is not None:
            listener.on_solution(values)
        listener.on_bound(outcome.bound)
        return outcome

    def solve_in_steps(
        self, search: Search, listener: Listener, engine: Engine | None = None
    ) -> Steps:
        """Solve with ever more effort, since SCIP tells of its bound only when it ends."""
        if not self.fits_in_64_bits():
            raise refusal("method", "the costs or sizes have too many digits for it; use 'auto'")
        sides = (side for row in self.rows for side in row[1:] if abs(side) < INFINITE)
        entries = (entry for row in self.rows for entry in row.entries.values())
        is_small = max(map(abs, chain(self.costs, sides, entries)), default=0) <= _LARGEST_FOR_SCIP
        engine = engine or ("scip" if is_small else "cp-sat")
        settings = {} if engine == "scip" else {"linearization_level": 2}
        if engine == "cp-sat" and search.threads < _FEWEST_CP_SAT_WORKERS:
            settings["num_workers"] = 1
        effort = _FIRST_EFFORT
        while not search.stopped:
            outcome = self.solve(
                search, engine, effort=effort, settings=settings, listener=listener
            )
            if outcome.proven:
                return
            if outcome.values is not None:
                self.hint = dict(enumerate(outcome.values.tolist()))
            effort *= _EFFORT_STEP
            yield

    def _trivial_bound(self) -> int:
        columns = zip(self.costs, self.lowers, self.uppers, strict=True)
        return sum(min(cost * lower, cost * upper) for cost, lower, upper in columns)


def safe_bound(bound: float) -> int:
    """The whole number that an engine's floating-point bound proves."""
    if not abs(bound) < INFINITE:
        return -INFINITE
    return math.ceil(bound - _ABSOLUTE_ERROR - _RELATIVE_ERROR * abs(bound))


def _on_scip(
    program: IntegerProgram,
    search: Search,
    effort: float | None,
    settings: Mapping[str, object],
    _listener: Listener,
) -> Outcome:
    solver = pywraplp.Solver.CreateSolver("SCIP")
    if fault := solver.LoadModelFromProto(_scip_model(program)):
        raise AssertionError(f"SCIP rejected a model: {fault}")
    chosen = {
        "misc/catchctrlc": False,
        "limits/gap": 0,
        "limits/totalnodes": -1 if effort is None else math.ceil(effort * _SCIP_NODES_PER_EFFORT),
        "randomization/randomseedshift": search.seed % _SEEDS,
        **settings,
    }
    lines = "".join(f"{name} = {value}\n" for name, value in chosen.items())
    if not solver.SetSolverSpecificParametersAsString(lines):
        raise AssertionError(f"SCIP rejected its settings: {lines}")
    solver.SetTimeLimit(1 + int(1000 * min(search.clock.remaining, _LONGEST_SECONDS)))
    with search.clock.interrupting(solver.InterruptSolve):
        status = solver.Solve()
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        # OR-Tools keeps SCIP's bound to itself unless there is a solution.
        return Outcome(None, -INFINITE, proven=status == solver.INFEASIBLE)
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    values = np.rint(response.variable_value).astype(np.int64)
    return Outcome(values, safe_bound(response.best_objective_bound), status == solver.OPTIMAL)


def _scip_model(program: IntegerProgram) -> Any:
    model = linear_solver_pb2.MPModelProto()
    for lower, upper, cost in zip(program.lowers, program.uppers, program.costs, strict=True):
        model.variable.add(
            lower_bound=lower, upper_bound=upper, objective_coefficient=cost, is_integer=True
        )
    for entries, low, high in program.rows:
        model.constraint.add(
            var_index=entries.keys(),
            coefficient=entries.values(),
            lower_bound=low if low > -INFINITE else -math.inf,
            upper_bound=high if high < INFINITE else math.inf,
        )
    for variable, priority in program.priorities.items():
        model.variable[variable].branching_priority = priority
    if program.hint:
        model.solution_hint.var_index.extend(program.hint.keys())
        model.solution_hint.var_value.extend(program.hint.values())
    return model


def _on_cp_sat(
    program: IntegerProgram,
    search: Search,
    effort: float | None,
    settings: Mapping[str, object],
    listener: Listener,
) -> Outcome:
    # Imported late, because CP-SAT brings pandas, which takes longer than most searches.
    from kerfline.solvers.linear import cp_sat

    return cp_sat.solve(cp_sat.model_of(program), search, effort, settings, listener)
