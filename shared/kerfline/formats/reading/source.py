"""A file to read, what its sender says about it, and the limits on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

LARGEST_FILE = 32 * 2**20
LARGEST_UNPACKED = 64 * 2**20
MOST_ROWS = 25_000
MOST_COLUMNS = 200


class Source(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True, kw_only=True)
class Hints:
    """These replace or settle what the file says.

    `stock` holds sizes such as "2440x1220", or files. `columns` maps a field to a heading, to a
    column's number, or to "" for none. `assumed` are the fields of a table that has no headings.
    """

    stock: Sequence[str | Source] = ()
    kerf: str | None = None
    trim: str | None = None
    unit: str | None = None
    rotate: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    assumed: Sequence[str] = ()
    decimal: str | None = None
    encoding: str | None = None


class Row(NamedTuple):
    number: int
    cells: list[str]


class Grid(NamedTuple):
    """The rows that are not empty. `name` says where they came from, for messages."""

    name: str
    rows: list[Row]
    separator: str = ""


class Numeral(str):
    """A workbook's number, whose point is sure to be a decimal point."""
