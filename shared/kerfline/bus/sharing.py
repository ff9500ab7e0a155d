"""Results from a job's further workers to the one that holds it."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import msgspec
import nats.errors
from nats.aio.msg import Msg

from kerfline.bus import subjects
from kerfline.bus.records import Payload
from kerfline.bus.store import JobStore
from kerfline.model.result import Result

_PATIENCE = 2.0


async def send(store: JobStore, job: str, result: Result) -> None:
    """Return once the holder has the result, or if there is no holder."""
    payload = await store.payloads.pack(job, result)
    try:
        with suppress(nats.errors.NoRespondersError):
            await store.connection.request(
                subjects.shares(job), msgspec.json.encode(payload), _PATIENCE
            )
    finally:
        await store.payloads.discard(payload)


@asynccontextmanager
async def receiving(
    store: JobStore, job: str, take: Callable[[Result], None]
) -> AsyncIterator[None]:
    async def receive(message: Msg) -> None:
        take(await store.payloads.unpack(msgspec.json.decode(message.data, type=Payload), Result))
        await message.respond(b"")

    subscription = await store.connection.subscribe(subjects.shares(job), cb=receive)
    try:
        yield
    finally:
        with suppress(nats.errors.Error):
            await subscription.unsubscribe()
