"""A result as plain text for the shop floor: what to fetch, how to cut it, what comes out."""

from collections import Counter
from fractions import Fraction

from kerfline.formats.profile_text import curve_lines
from kerfline.formats.saw_steps import saw_steps
from kerfline.formats.setups import Label, Place, Setup, label_text, setups_of
from kerfline.formats.text import printable, show_figure, table
from kerfline.model.order import Order, Part, Stock, measure
from kerfline.model.profile import narrowed
from kerfline.model.result import Offcut, Plan, Result
from kerfline.model.sizes import Size, as_figure, exact, show_size

_PROVEN = {
    "stock": "Optimal: no plan costs less.",
    "setups": "Optimal: no plan within the allowed cost has fewer setups.",
    "profile": "Optimal: each plan has the least waste for its setups, and none is missing.",
}


def result_text(
    order: Order, result: Result, setup_cost: Size | None = None, setups: int | None = None
) -> str:
    """A profile is a table, and then the best plan within `setups`, or else the recommended one."""
    title = " · ".join(printable(text) for text in (order.name, order.reference) if text)
    sections = [[title, verdict(result)] if title else [verdict(result)]]
    plans = result.plans
    if result.goal == "profile" and plans:
        sections.append(curve_lines(order, plans, setup_cost))
        if setups is not None:
            chosen = narrowed(result, setups)
            plans = chosen.plans
            if chosen is not result and chosen.reason:
                sections.append([chosen.reason])
        elif len(plans) > 1:
            plans = [plan for plan in plans if plan.recommended]
            shown = "The plan with the least total cost follows. " if plans else ""
            sections.append([f"{shown}--setups N prints the plan of any row."])
    for plan in plans:
        sections += _plan_sections(order, plan)
    return "\n\n".join("\n".join(lines) for lines in sections)


def verdict(result: Result) -> str:
    """The status in words, with what is proven."""
    reason = f" {printable(result.reason)}" if result.reason else ""
    if result.status == "optimal":
        return _PROVEN[result.goal]
    if result.status == "infeasible":
        return f"Infeasible: the order cannot be cut.{reason}"
    if not result.plans:
        return f"Unknown: no plan was found.{reason}"
    bounds, proven = result.bounds, ""
    if result.goal == "profile":
        proven = f" Proven points: {sum(bool(plan.proven) for plan in result.plans)} of "
        proven += f"{len(result.plans)}, and others may be missing."
        if bounds.setups:
            proven += f" No plan has fewer setups than {bounds.setups}."
    elif result.goal == "setups" and bounds.setups:
        proven = f" No plan within the allowed cost has fewer setups than {bounds.setups}."
    elif result.goal == "stock" and bounds.cost is not None:
        proven = f" No plan costs less than {show_figure(bounds.cost)}."
    return f"Feasible: the best found, not proven optimal.{proven}{reason}"


def _plan_sections(order: Order, plan: Plan) -> list[list[str]]:
    setups = setups_of(order, plan)
    sections = [_summary(order, plan, setups), ["Stock to fetch", *_stock_table(order, setups)]]
    for number, setup in enumerate(setups, start=1):
        stock = setup.stock
        material = f", {printable(stock.material)}" if stock.material else ""
        described = f"{printable(stock.id)} ({_dimensions(stock, order)} {order.unit}{material})"
        heading = f"Setup {number} of {len(setups)}: cut {setup.count} × {described}"
        lines = _sheet_lines(order, setup) if order.is_for_sheets else _bar_lines(order, setup)
        sections.append([heading, *lines])
    return [*sections, ["Parts", *_parts_table(order, plan)]]


def _summary(order: Order, plan: Plan, setups: list[Setup]) -> list[str]:
    unit, machine = order.unit, order.machine
    consumed = sum(setup.count * measure(setup.stock) for setup in setups)
    waste = f"{show_figure(plan.waste)} {unit}{'²' if order.is_for_sheets else ''}"
    share = f" ({plan.waste / float(consumed):.1%})" if consumed else ""
    side = "edge" if order.is_for_sheets else "end"
    return [
        f"Cost {show_figure(plan.cost)}, stock used {plan.stock_used}, setups {plan.setups}, "
        f"waste {waste}{share}",
        f"Kerf {show_size(machine.kerf, unit)} {unit}, trim {show_size(machine.trim, unit)} {unit} "
        f"at each {side}. Positions are from the untrimmed {side}.",
    ]


def _dimensions(thing: Stock | Part | Offcut, order: Order) -> str:
    sides = (thing.length, thing.width)
    return " × ".join(show_size(side, order.unit) for side in sides if side is not None)


def _stock_table(order: Order, setups: list[Setup]) -> list[str]:
    used: Counter[Stock] = Counter()
    for setup in setups:
        used[setup.stock] += setup.count
    rows = [
        [
            str(count),
            stock.id,
            _dimensions(stock, order),
            stock.material or "",
            show_figure(as_figure(count * stock.price)),
        ]
        for stock, count in used.items()
    ]
    return table({"Count": ">", "Stock": "<", "Size": ">", "Material": "<", "Cost": ">"}, rows)


def _runs(setup: Setup, kerf: Fraction) -> list[list[Place]]:
    """Neighbouring pieces of one length, which are cut against the same stop."""
    runs: list[list[Place]] = []
    next_in_run = None
    for place in setup.labels:
        if place != next_in_run:
            runs.append([])
        runs[-1].append(place)
        next_in_run = place._replace(x=place.x + place.length + kerf)
    return runs


def _bar_lines(order: Order, setup: Setup) -> list[str]:
    unit, kerf = order.unit, exact(order.machine.kerf)
    rows = []
    end = Fraction(0)
    for run in _runs(setup, kerf):
        end = run[-1].x + run[-1].length
        sizes = [show_size(size, unit) for size in (run[0].length, run[0].x, end)]
        labels: Counter[Label] = sum((setup.labels[place] for place in run), Counter())
        rows.append([f"{len(run)} ×", *sizes, label_text(labels)])
    lines = table({"Pieces": ">", "Length": ">", "From": ">", "To": ">", "Part": "<"}, rows)
    rest = exact(setup.stock.length) - exact(order.machine.trim) - end - kerf
    if rest > 0 and not setup.offcuts:
        lines.append(f"  Scrap: {show_size(rest, unit)} {unit}")
    return lines + _offcut_lines(order, setup)


def _sheet_lines(order: Order, setup: Setup) -> list[str]:
    rows = [
        [*(show_size(size, order.unit) for size in place), label_text(labels)]
        for place, labels in setup.labels.items()
    ]
    columns = {"X": ">", "Y": ">", "Along X": ">", "Along Y": ">", "Part": "<"}
    steps = [
        [str(number), step.action, step.board, step.fence, step.yields]
        for number, step in enumerate(saw_steps(order, setup), start=1)
    ]
    headings = {"Step": ">", "Cut": "<", "Board": ">", "Fence": ">", "Gives": "<"}
    return table(columns, rows) + table(headings, steps) + _offcut_lines(order, setup)


def _offcut_lines(order: Order, setup: Setup) -> list[str]:
    lines = []
    for offcut in setup.offcuts:
        corner = ", ".join(
            show_size(at, order.unit) for at in (offcut.x, offcut.y) if at is not None
        )
        lines.append(f"  Keep the offcut: {_dimensions(offcut, order)} {order.unit} at {corner}")
    return lines


def _parts_table(order: Order, plan: Plan) -> list[str]:
    made: Counter[str] = Counter()
    for pattern in plan.patterns:
        for piece in pattern.pieces:
            made[piece.part] += pattern.count
    rows = [
        [
            part.id,
            _dimensions(part, order),
            str(part.quantity),
            str(made[part.id]),
            str(made[part.id] - part.most) if made[part.id] > part.most else "",
            ", ".join(f"{name}: {text}" for name, text in part.meta.items()),
        ]
        for part in order.parts
    ]
    columns = {"Part": "<", "Size": ">", "Ordered": ">", "Cut": ">", "Scrap": ">", "Notes": "<"}
    return table(columns, rows)
