"""Answers go to standard output; everything else goes to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec

from kerfline.formats.plan_text import result_text, verdict
from kerfline.formats.text import printable
from kerfline.model.errors import InputError
from kerfline.model.order import Order
from kerfline.model.result import Result

SUCCESS, FAILURE, BAD_INPUT = 0, 1, 2


def answer(text: str) -> None:
    """Print text that is already safe. What the terminal's encoding lacks is replaced."""
    encoding = sys.stdout.encoding
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def answer_json(value: object) -> None:
    sys.stdout.buffer.write(msgspec.json.encode(value) + b"\n")
    sys.stdout.flush()


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def report(order: Order, result: Result, as_json: bool) -> int:
    """Print the result, and return the exit status that goes with it."""
    if as_json:
        tell(verdict(result))
        answer_json(result)
    else:
        answer(result_text(order, result))
    return SUCCESS if result.plans else FAILURE


@contextmanager
def explained(*failures: type[Exception]) -> Iterator[None]:
    """End with a message, not a traceback, on bad input and on these expected failures."""
    try:
        yield
    except InputError as error:
        for fault in error.faults:
            tell(f"error: {fault}")
        sys.exit(BAD_INPUT)
    except failures as error:
        tell(f"error: {error}")
        sys.exit(FAILURE)
