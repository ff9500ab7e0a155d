"""What callers and intake say to each other, over NATS and HTTP alike."""

import re
from datetime import datetime
from typing import Literal

import msgspec

from kerfline.model.errors import Fault, refusal
from kerfline.model.result import Goal, Result

State = Literal["queued", "running", "done", "failed", "cancelled"]


class JobId(msgspec.Struct, frozen=True):
    """The reply to a submission, and the request to cancel."""

    id: str


class JobSummary(msgspec.Struct, frozen=True, kw_only=True):
    """A job without its plans. `reason` says why it failed."""

    id: str
    state: State
    goal: Goal
    created: datetime
    name: str | None = None
    reference: str | None = None
    reason: str | None = None


class Job(JobSummary, frozen=True, kw_only=True):
    """`result` is the best so far, and is never None once the job has ended."""

    result: Result | None = None


class JobPage(msgspec.Struct, frozen=True):
    """Jobs, newest first. Pass `next` as `before` for the following page."""

    jobs: list[JobSummary]
    next: str | None = None


class Problem(msgspec.Struct, frozen=True, kw_only=True):
    """An RFC 9457 problem document. `errors` names each bad field."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = []


def check_idempotency_key(key: str) -> None:
    """A key must survive as a header, in HTTP and in NATS."""
    if not (re.fullmatch(r"[ -~]{1,255}", key) and key.strip()):
        raise refusal("Idempotency-Key", "must be 1 to 255 printable ASCII characters")
