"""How bad input is reported: every fault at once, each with the place it is in."""

from collections.abc import Iterable

import msgspec


class Fault(msgspec.Struct, frozen=True):
    """One thing that is wrong. `field` is a path such as `parts[2].length`, or empty."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(ValueError):
    """An order, option or plan that cannot be used as given."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(field: str, message: str) -> InputError:
    """An error with a single fault."""
    return InputError([Fault(field, message)])


def too_large(method: str, why: str) -> InputError:
    return refusal("method", f"{method!r} cannot take this order: {why}; use 'auto'")
