"""An order: the stock on hand, the parts to cut from it, and what the machine allows."""

from fractions import Fraction
from typing import Literal

import msgspec

from kerfline.model.sizes import Size, exact

Unit = Literal["mm", "cm", "m", "in"]


class Record(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The settings that every input record shares."""


class Stock(Record, frozen=True, kw_only=True):
    """A kind of bar, roll or sheet. For a roll, `length` is the dimension that is slit."""

    id: str
    length: Size
    width: Size | None = None
    quantity: int | None = None
    cost: Size | None = None
    material: str | None = None

    @property
    def price(self) -> Fraction:
        return measure(self) if self.cost is None else exact(self.cost)


class Part(Record, frozen=True, kw_only=True):
    """Pieces of one size. The customer accepts `under` fewer or `over` more than `quantity`."""

    id: str
    length: Size
    width: Size | None = None
    quantity: int
    under: int = 0
    over: int = 0
    rotate: bool = False
    material: str | None = None
    meta: dict[str, str] = {}

    @property
    def fewest(self) -> int:
        return self.quantity - self.under

    @property
    def most(self) -> int:
        return self.quantity + self.over


class Narrow(Record, frozen=True, kw_only=True):
    """A pattern holds at most `max_pieces` pieces that are no longer than `up_to`."""

    up_to: Size
    max_pieces: int


class Machine(Record, frozen=True, kw_only=True):
    """What the saw or slitter loses, and the patterns it can cut."""

    kerf: Size = 0
    trim: Size = 0
    min_offcut: Size | None = None
    knives: int | None = None
    max_pieces: int | None = None
    max_sizes: int | None = None
    min_used: Size | None = None
    narrow: Narrow | None = None
    stages: Literal[2, 3] = 2
    first_cut: Literal["rip", "cross", "any"] = "any"


class Order(Record, frozen=True, kw_only=True):
    """Pieces to cut. It is for sheets when its stock has a width, otherwise for bars or rolls."""

    format_version: Literal[1] = 1
    name: str | None = None
    reference: str | None = None
    unit: Unit = "mm"
    stock: list[Stock]
    parts: list[Part]
    surplus: Literal["forbid", "scrap"] = "forbid"
    machine: Machine = Machine()

    @property
    def is_for_sheets(self) -> bool:
        return any(stock.width is not None for stock in self.stock)


def measure(thing: Stock | Part) -> Fraction:
    """The length of a bar or roll, or the area of a sheet or panel."""
    length = exact(thing.length)
    return length if thing.width is None else length * exact(thing.width)
