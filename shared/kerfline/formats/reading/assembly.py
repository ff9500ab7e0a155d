"""From rows to an order's fields: one unit, matching materials, and ids that differ."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from kerfline.formats.reading.entries import Entry
from kerfline.formats.reading.numbers import MILLIMETRES, Measure
from kerfline.model.errors import Fault
from kerfline.model.fault_log import quoted
from kerfline.model.limits import MOST_STOCK_KINDS
from kerfline.model.sizes import Size, as_size, show_size


def measures(entries: Sequence[Entry]) -> Iterator[tuple[Entry, str, Measure]]:
    for entry in entries:
        yield from ((entry, *item) for item in entry.fields.items() if isinstance(item[1], Measure))


def unit_of(
    parts: Sequence[Entry], stock: Sequence[Entry], notes: list[str], faults: list[Fault]
) -> str:
    """That of the parts, or inches if the stock is in them. Sizes without one are in it."""
    sizes = list(measures(parts))
    units = {size.unit.replace("ft", "in") for _, _, size in sizes if size.unit}
    bare = next(((entry, name) for entry, name, size in sizes if not size.unit), None)
    if bare and units and units not in ({"mm"}, {"in"}):
        message = f"has no unit, and other sizes are in {' and '.join(sorted(units))}; give --unit"
        faults.append(Fault(f"{bare[0].place}, {bare[0].columns.get(bare[1], bare[1])}", message))
    if not units:
        has_fractions = any(size.is_fraction for _, _, size in sizes)
        is_imperial = has_fractions or any(
            size.unit in ("in", "ft") for _, _, size in measures(stock)
        )
        units = {"in" if is_imperial else "mm"}
    unit = units.pop() if len(units) == 1 else "mm"
    if unit != "mm":
        notes.append(
            f"Sizes without a unit, those of the stock and machine too, are read as {unit}"
        )
    return unit


def converted(size: Measure, unit: str) -> Size:
    if size.unit is None or size.unit == unit:
        return as_size(size.value)
    return as_size(size.value * MILLIMETRES[size.unit] / MILLIMETRES[unit])


def name_materials(parts: Sequence[Entry], stock: Sequence[Entry]) -> None:
    """One spelling for each name. A name with two thicknesses is two materials."""
    spellings: dict[str, str] = {}
    thicknesses: dict[str, set[str]] = defaultdict(set)
    for entry in [*parts, *stock]:
        if isinstance(name := entry.fields.get("material", ""), str):
            if name:
                entry.fields["material"] = name = spellings.setdefault(name.casefold(), name)
            thicknesses[name] |= {entry.thickness} - {""}
    for entry in [*parts, *stock]:
        name = entry.fields.get("material", "")
        if entry.thickness and len(thicknesses[name]) > 1:
            entry.fields["material"] = f"{name} {entry.thickness}".strip()


def serving_every_material(
    stock: Sequence[Entry], parts: Sequence[Entry], notes: list[str]
) -> list[Entry]:
    """A stock without a material, or without a thickness, stands for each that it could be."""
    kinds: dict[tuple[Any, str], None] = dict.fromkeys(
        (material, part.thickness)
        for part in parts
        if isinstance(material := part.fields.get("material"), str | None)
    )
    served: list[Entry] = []
    for entry in stock:
        own = entry.fields.get("material")
        materials = dict.fromkeys(
            material
            for material, thickness in kinds
            if (own in (None, material) or material == f"{own} {thickness}")
            and (not entry.thickness or thickness in ("", entry.thickness))
        ) or {None: None}
        for material in materials:
            fields = entry.fields | ({"material": material} if material else {})
            if material and len(materials) > 1 and isinstance(fields.get("id"), str):
                fields["id"] += f" {material}"
            served.append(replace(entry, fields=fields))
        if len(materials) > 1 and entry.fields.get("quantity"):
            notes.append(f"{entry.place} has no material, so its quantity counts for each material")
        if len(served) > MOST_STOCK_KINDS:
            break  # Validation refuses this many.
    return served


def name_by_size(entries: Sequence[Entry], unit: str) -> None:
    for entry in entries:
        sides = (entry.fields.get(side) for side in ("length", "width"))
        if "id" not in entry.fields:
            shown = (show_size(side, unit) for side in sides if isinstance(side, int | float | str))
            entry.fields = {"id": " × ".join(shown)} | entry.fields


def keep_apart(entries: Sequence[Entry], notes: list[str]) -> None:
    taken = {entry.fields["id"] for entry in entries}
    seen: Counter[str] = Counter()
    renamed = []
    for entry in entries:
        label = entry.fields["id"]
        seen[label] += 1
        if seen[label] > 1:
            while f"{label} ({seen[label]})" in taken:
                seen[label] += 1
            entry.fields["id"] = f"{label} ({seen[label]})"
            taken.add(entry.fields["id"])
            renamed.append(entry)
    if renamed:
        first = renamed[0]
        notes.append(f"{first.place} repeats a label, and is called {quoted(first.fields['id'])}")
        notes[-1] += f"; {len(renamed) - 1} more rows are numbered likewise" * (len(renamed) > 1)
