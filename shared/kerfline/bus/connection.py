"""Connection settings that the client and the services share."""

import asyncio
import re
from typing import TypedDict


class Reconnection(TypedDict):
    max_reconnect_attempts: int
    reconnect_time_wait: int


# By default nats-py gives up after two minutes, and a service would then be deaf for good.
KEEP_RECONNECTING = Reconnection(max_reconnect_attempts=-1, reconnect_time_wait=1)


def without_credentials(nats_url: str) -> str:
    """The URL as it may appear in a message or a log."""
    return re.sub(r"(^|(?<=://))[^/]*@", "", nats_url)


def raise_if_cancelled() -> None:
    """For loops that wait on NATS, which may lose a cancellation.

    The client waits with `asyncio.wait_for`. In Python 3.11 that returns as usual if its task is
    cancelled just as the answer arrives.
    """
    task = asyncio.current_task()
    if task is not None and task.cancelling():
        raise asyncio.CancelledError
