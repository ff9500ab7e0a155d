"""Plain text that is safe to print: user text, figures and tables."""

import unicodedata
from collections.abc import Sequence

from rich.cells import cell_len

from kerfline.model.sizes import Figure

_UNSAFE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
FIGURE_DECIMALS = 6


def printable(text: str) -> str:
    """Spell out any character that a terminal would obey instead of showing."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in _UNSAFE_CATEGORIES
        or character in _DIRECTION_OVERRIDES
        else character
        for character in text
    )


def show_figure(figure: Figure) -> str:
    if isinstance(figure, int):
        return str(figure)
    return f"{figure:.{FIGURE_DECIMALS}f}".rstrip("0").removesuffix(".")


def table(columns: dict[str, str], rows: Sequence[Sequence[str]]) -> list[str]:
    """`columns` maps each heading to "<" or ">". A column with nothing in it is left out."""
    cells = [list(columns), *([printable(cell) for cell in row] for row in rows)]
    lines = [""] * len(cells)
    for column, alignment in zip(zip(*cells, strict=True), columns.values(), strict=True):
        if not any(column[1:]):
            continue
        width = max(map(cell_len, column))
        for number, cell in enumerate(column):
            padding = " " * (width - cell_len(cell))
            lines[number] += "  " + (cell + padding if alignment == "<" else padding + cell)
    return [line.rstrip() for line in lines if line]
