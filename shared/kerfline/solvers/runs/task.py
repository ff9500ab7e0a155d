"""An order, or a part of one, as the tables that the run-length kernels read."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kerfline.solvers.bars.problem import Bars
from kerfline.solvers.bars.valuation import Valuation
from kerfline.solvers.compiled import routine
from kerfline.solvers.problem import Ints, Solution, layout_of, merged

# Columns of `Task.sizes`. No plan has a use for more than ENOUGH pieces. VALUE and CAP are followed
# by those of the second measure.
WIDTH, LENGTH, IS_NARROW, LOW, HIGH, ENOUGH, VALUE, _, CAP, _ = range(10)
# Columns of `Task.stocks`. CHARGE is followed by that of the second measure.
CAPACITY, PIECE_LIMIT, FULL_PIECE_LIMIT, COST, AVAILABLE, CHARGE, _ = range(7)
# Columns of a plan's table, which then has the copies of each size.
RUN, STOCK, COPIES = range(3)


class Task(NamedTuple):
    """Cut LOW to HIGH of each size for at most `max_cost`.

    Two measures prune the search. In each, a plan scores Σ VALUE·min(pieces, CAP) less the CHARGE
    of its stock, and must reach `needs[measure]`. That either follows from meeting the demand, or
    states a limit on waste.
    """

    sizes: Ints
    stocks: Ints
    fits: Ints
    needs: Ints
    max_cost: int
    max_sizes: int
    max_narrow: int
    min_used: int
    has_kerf: bool


def setups_task(bars: Bars, valuation: Valuation, max_cost: int, sequence: Ints) -> Task:
    """Any plan within the cost will do. Sizes are placed in the order of `sequence`."""
    enough = bars.fewest if bars.can_drop_pieces else bars.ceiling
    is_narrow = np.arange(bars.size_count) >= bars.narrow_from
    shapes = [bars.widths, bars.lengths, is_narrow, bars.fewest, bars.ceiling, enough]
    sizes = np.column_stack([*shapes, valuation.values, bars.widths, bars.fewest, bars.fewest])
    costs, max_cost = _costs_in_range(bars, max_cost)
    available, free = np.minimum(bars.available, bars.most.sum()), np.zeros_like(costs)
    limits = [bars.capacities, bars.piece_limits, bars.full_piece_limits]
    return Task(
        sizes=sizes[sequence],
        stocks=np.column_stack([*limits, costs, available, free, free]),
        fits=np.ascontiguousarray(bars.fits[:, sequence]),
        needs=np.array([valuation.values @ bars.fewest, bars.widths @ bars.fewest]),
        max_cost=max_cost,
        max_sizes=bars.max_sizes,
        max_narrow=bars.max_narrow,
        min_used=bars.min_used,
        has_kerf=len(set(map(Fraction, bars.widths.tolist(), bars.lengths.tolist()))) > 1,
    )


def fits_in_64_bits(bars: Bars) -> bool:
    """Whether the cost of any plan can be added up inside a kernel."""
    return max(bars.costs) * int(bars.most.sum()) < 2**62


def as_table(solution: Solution, sequence: Ints) -> Ints:
    position = np.argsort(sequence).tolist()
    table = np.zeros((len(solution), COPIES + len(sequence)), np.int64)
    for row, (layout, count) in zip(table, solution.items(), strict=True):
        row[RUN], row[STOCK] = count, layout.stock
        for size, copies in layout.pieces:
            row[COPIES + position[size]] = copies
    return table


def as_solution(table: Ints, sequence: Ints) -> Solution:
    columns = COPIES + np.argsort(sequence)
    return merged((layout_of(int(row[STOCK]), row[columns]), int(row[RUN])) for row in table)


@routine
def most_within_cost(task: Task, amounts: Ints) -> int:
    """A bound on the sum of `amounts[stock]` over the stock of any plan."""
    free, separately, best_rate = 0.0, 0.0, 0.0
    for stock in range(len(amounts)):
        amount, cost = float(max(amounts[stock], 0)), task.stocks[stock, COST]
        if cost:
            separately += amount * min(task.stocks[stock, AVAILABLE], task.max_cost // cost)
            best_rate = max(best_rate, amount / cost)
        else:
            free += amount * task.stocks[stock, AVAILABLE]
    return int(min((free + min(separately, best_rate * task.max_cost)) * (1 + 1e-12), 2.0**62))


def _costs_in_range(bars: Bars, max_cost: int) -> tuple[Ints, int]:
    return np.array(bars.costs, np.int64), min(max_cost, max(bars.costs) * int(bars.most.sum()))
