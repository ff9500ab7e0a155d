"""Given the run lengths, choose the layouts: size by size, run by run, depth first.

Each run walks the diagram. A choice is undone when the best completions of all runs together no
longer reach what a measure needs, when the later runs cannot make the rest of the size's demand, or
when the layouts have no room left for the fewest pieces that the later sizes need.
"""

from typing import NamedTuple

import numpy as np

from kerfline.solvers.compiled import is_raised, lean_kernel, routine
from kerfline.solvers.problem import Ints
from kerfline.solvers.runs.diagram import Diagram, node_count, score
from kerfline.solvers.runs.task import (
    CAP,
    CHARGE,
    COPIES,
    ENOUGH,
    HIGH,
    LOW,
    RUN,
    STOCK,
    VALUE,
    WIDTH,
    Task,
)

FOUND, NONE, UNDECIDED = range(3)

# Quantities up to this are looked up in a table of the fewest pieces that make them.
_TABULATED = 512
_UNMAKEABLE = 2**20

# A cell is one size in one run: its choice, and the state before that choice.
_CHOICE, _UNTRIED, _FEWEST, _MOST, _LATER, _NODE, _MADE, _PIECES, _SPARE, _GAP, _GAP_2 = range(11)


class Board(NamedTuple):
    """`plan` has a row for each run: its length and stock on the way in, its copies on the way out.

    Runs from `classes[c]` on share the score table at `offsets[c]`, which is -1 until it is built.
    `work[0]` counts steps, and `work[1]` the classes.
    """

    plan: Ints
    classes: Ints
    offsets: Ints
    tables: Ints
    cells: Ints
    piece_counts: Ints
    least_pieces: Ints
    work: Ints


def new_board(task: Task, most_runs: int) -> Board:
    sizes = len(task.sizes)
    return Board(
        plan=np.zeros((most_runs, COPIES + sizes), np.int64),
        classes=np.empty(1024, np.int64),
        offsets=np.empty(1024, np.int64),
        tables=np.empty(most_runs, np.int64),
        cells=np.empty(((sizes + 1) * most_runs + 1, 11), np.int64),
        piece_counts=np.empty((most_runs + 1, _TABULATED), np.int64),
        least_pieces=np.empty(sizes + 1, np.int64),
        work=np.zeros(2, np.int64),
    )


@lean_kernel
def classify_runs(board: Board, diagram: Diagram, task: Task, longest: int, growth: float) -> None:
    """Start a class wherever the run length has grown by `growth`, or more if memory is short."""
    nodes = node_count(diagram, task)
    most = min(len(board.classes), len(diagram.scores) // nodes)
    while True:
        count, run = 0, 1
        while run <= longest and count < most:
            board.classes[count] = run
            count, run = count + 1, max(run + 1, int(run * growth))
        if run > longest or growth > 2:
            break
        growth *= 1.03
    board.work[1] = count
    board.offsets[:count] = -1


@routine
def table_for(board: Board, diagram: Diagram, task: Task, run: int) -> int:
    """The offset of the scores that hold for a run, built on first use."""
    classes, low, high = board.classes, 0, int(board.work[1])
    if run <= high and classes[run - 1] == run:
        low, high = run - 1, run
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if classes[middle] <= run else (low, middle)
    if board.offsets[low] < 0:
        nodes = node_count(diagram, task)
        board.offsets[low] = low * nodes
        board.work[0] += diagram.first_arcs[nodes] >> 2
        score(diagram, task, classes[low], low * nodes)
    return int(board.offsets[low])


@routine
def _count_pieces(board: Board, task: Task, runs: int) -> int:
    """Fill `piece_counts[run, quantity]`, for the runs from each on, and `least_pieces[size]`.

    Returns the width that the fewest pieces of all sizes take up.
    """
    sizes, counts, least = task.sizes, board.piece_counts, board.least_pieces
    top = 0
    for size in range(len(sizes)):
        if sizes[size, LOW] == sizes[size, HIGH]:
            top = max(top, min(sizes[size, LOW] + 1, _TABULATED))
    counts[runs, :top] = _UNMAKEABLE
    counts[runs, 0] = 0
    for run in range(runs - 1, -1, -1):
        length = board.plan[run, RUN]
        for quantity in range(min(length, top)):
            counts[run, quantity] = counts[run + 1, quantity]
        for quantity in range(length, top):
            counts[run, quantity] = min(
                counts[run + 1, quantity], counts[run, quantity - length] + 1
            )
    board.work[0] += runs * top >> 4
    width = 0
    for size in range(len(sizes)):
        low = sizes[size, LOW]
        is_tabulated = low == sizes[size, HIGH] and low < _TABULATED
        least[size] = counts[0, low] if is_tabulated else -(-low // board.plan[0, RUN])
        width = min(width + min(least[size], _UNMAKEABLE) * sizes[size, WIDTH], 2**61)
    return width


@routine
def place(
    board: Board, diagram: Diagram, task: Task, runs: int, steps: int, shuffle: bool, stop: Ints
) -> int:
    """Find layouts for the first `runs` rows of the plan, which fall by run length."""
    sizes, plan, cells, tables = task.sizes, board.plan, board.cells, board.tables
    first_arcs, children, scores = diagram.first_arcs, diagram.children, diagram.scores
    fills, counts, least = diagram.fills, board.piece_counts, board.least_pieces
    gap, second_gap, spare = -task.needs[0], -task.needs[1], 0
    for run in range(runs):
        length, stock = plan[run, RUN], plan[run, STOCK]
        tables[run] = table_for(board, diagram, task, length)
        root = cells[run, _NODE] = diagram.roots[stock]
        if scores[tables[run] + root, 0] < 0:
            return NONE
        gap += length * (scores[tables[run] + root, 0] - task.stocks[stock, CHARGE])
        second_gap += length * (scores[tables[run] + root, 1] - task.stocks[stock, CHARGE + 1])
        spare += fills[root]
    if min(gap, second_gap) < 0:
        return NONE
    spare -= _count_pieces(board, task, runs)
    if spare < 0:
        return NONE
    cells[0, _MADE], cells[0, _PIECES], cells[0, _SPARE] = 0, 0, spare
    cells[0, _GAP], cells[0, _GAP_2] = gap, second_gap

    cell, size, run, is_new, taken = 0, 0, 0, True, 0
    while size < len(sizes):
        taken += 1
        if taken > steps or (taken & 65535 == 0 and is_raised(stop)):
            board.work[0] += taken
            return UNDECIDED
        length, node, made = plan[run, RUN], cells[cell, _NODE], cells[cell, _MADE]
        low, high = sizes[size, LOW], sizes[size, HIGH]
        if is_new:
            if run == 0:
                later = 0
                for other in range(runs - 1, -1, -1):
                    cells[cell + other, _LATER] = later
                    at = cells[cell + other, _NODE]
                    if plan[other, RUN] <= high:
                        later += plan[other, RUN] * (first_arcs[at + 1] - first_arcs[at] - 1)
            most = first_arcs[node + 1] - first_arcs[node] - 1
            wanted = min(high - made, sizes[size, ENOUGH] - made + length - 1)
            if most * length > wanted:
                most = max(wanted, 0) // length
            # Two runs alike in length and in what they can still take are interchangeable.
            if run and plan[run - 1, RUN] == length and cells[cell - 1, _NODE] == node:
                most = min(most, cells[cell - 1, _CHOICE])
            missing = low - made - cells[cell, _LATER]
            fewest = (missing + length - 1) // length if missing > 0 else 0
            cells[cell, _FEWEST], cells[cell, _MOST] = fewest, most
            cells[cell, _UNTRIED], cells[cell, _CHOICE] = most - fewest + 1, most + 1
            if shuffle and most > fewest:
                cells[cell, _CHOICE] = np.random.randint(fewest, most + 1) + 1
        is_new = False
        if cells[cell, _UNTRIED] <= 0:
            if cell == 0:
                board.work[0] += taken
                return NONE
            cell, size, run = cell - 1, size - (run == 0), run - 1 if run else runs - 1
            continue
        copies = cells[cell, _CHOICE] - 1
        if copies < cells[cell, _FEWEST]:
            copies = cells[cell, _MOST]
        cells[cell, _CHOICE] = copies
        cells[cell, _UNTRIED] -= 1

        child = children[first_arcs[node] + copies]
        before, after = tables[run] + node, tables[run] + child
        if scores[after, 0] < 0:
            continue
        total, pieces = made + copies * length, cells[cell, _PIECES] + copies
        gap = cells[cell, _GAP] + length * (scores[after, 0] - scores[before, 0])
        gap += sizes[size, VALUE] * (min(total, sizes[size, CAP]) - min(made, sizes[size, CAP]))
        second_gap = cells[cell, _GAP_2] + length * (scores[after, 1] - scores[before, 1])
        cap = sizes[size, CAP + 1]
        second_gap += sizes[size, VALUE + 1] * (min(total, cap) - min(made, cap))
        if min(gap, second_gap) < 0:
            continue
        to_come = 1 if total < low else 0
        if low == high and low < _TABULATED:
            to_come = counts[run + 1, low - total]
        spare = cells[cell, _SPARE] + fills[child] - fills[node] + copies * sizes[size, WIDTH]
        extra = max(pieces + to_come - least[size], 0) * sizes[size, WIDTH]
        if extra > spare or to_come >= _UNMAKEABLE:
            continue
        cells[cell + runs, _NODE] = child
        cell, run, is_new = cell + 1, run + 1, True
        if run == runs:
            size, run, total, pieces, spare = size + 1, 0, 0, 0, spare - extra
        cells[cell, _MADE], cells[cell, _PIECES], cells[cell, _SPARE] = total, pieces, spare
        cells[cell, _GAP], cells[cell, _GAP_2] = gap, second_gap
    board.work[0] += taken
    for size in range(len(sizes)):
        for run in range(runs):
            plan[run, COPIES + size] = cells[size * runs + run, _CHOICE]
    return FOUND
