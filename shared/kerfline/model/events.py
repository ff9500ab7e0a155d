"""What happens to a job, in the past tense. Outside a job, `job` is empty."""

from typing import Literal

import msgspec

from kerfline.model.result import Goal, Status, WasteBound
from kerfline.model.sizes import Figure

FinalState = Literal["done", "failed", "cancelled"]


class JobEvent(msgspec.Struct, frozen=True, kw_only=True, tag=str.lower):
    """`seconds` is the search time spent so far; `attempt` counts the workers that took the job."""

    job: str = ""
    reference: str | None = None
    seconds: float = 0.0
    attempt: int = 0

    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)


class Accepted(JobEvent, frozen=True, kw_only=True):
    """The job is stored, and will end in exactly one `finished`."""

    goal: Goal
    name: str | None = None


class Started(JobEvent, frozen=True, kw_only=True):
    """A solver service took the job."""

    service: str


class Incumbent(JobEvent, frozen=True, kw_only=True):
    """A better plan was found. In a profile, it is the best for its number of setups."""

    cost: Figure
    setups: int
    waste: Figure
    stock_used: int


class Bound(JobEvent, frozen=True, kw_only=True):
    """A higher lower bound was proven. Only a profile has `waste`, by rising setups."""

    cost: Figure | None = None
    setups: int | None = None
    waste: list[WasteBound] | None = None

    def following(self, earlier: "Bound") -> "Bound":
        """This bound, with the figures that it lacks taken from an earlier one."""
        lacking = (name for name in ("cost", "setups", "waste") if getattr(self, name) is None)
        return msgspec.structs.replace(self, **{name: getattr(earlier, name) for name in lacking})


class Finished(JobEvent, frozen=True, kw_only=True):
    """The job ended. `status` is that of its result."""

    state: FinalState
    status: Status = "unknown"
    reason: str | None = None


Event = Accepted | Started | Incumbent | Bound | Finished
