"""Answers go to standard output; everything else goes to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec

from kerfline.formats.plan_text import result_text, verdict
from kerfline.formats.text import printable
from kerfline.model.errors import InputError
from kerfline.model.profile import narrowed, with_recommendation
from kerfline.model.request import JobRequest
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


def report(request: JobRequest, result: Result, as_json: bool, setups: int | None = None) -> int:
    """Print the result, and return its exit status. `setups` picks one plan of a profile."""
    result = with_recommendation(result, request.setup_cost)
    chosen = result if setups is None else narrowed(result, setups)
    if as_json:
        tell(verdict(result))
        if chosen is not result and chosen.reason:
            tell(chosen.reason)
        answer_json(chosen)
    else:
        answer(result_text(request.order, result, request.setup_cost, setups))
    return SUCCESS if chosen.plans else FAILURE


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
