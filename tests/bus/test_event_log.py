import asyncio

from tests.bus.support import small_request

from kerfline.bus import event_log, lifecycle
from kerfline.model.events import Bound


async def test_a_reader_that_is_cancelled_just_as_an_event_arrives_stops(store, client):
    job = await lifecycle.submit(store, small_request(), ("csp",))
    for cost in range(20):
        await event_log.publish(store.connection, Bound(job=job, cost=cost), str(cost))

    async def read(reading):
        async for _ in client.events(job):
            reading.set()

    # Reading one event takes a few turns of the loop. Cancel in each of them.
    for turns in range(10):
        reading = asyncio.Event()
        reader = asyncio.create_task(read(reading))
        await reading.wait()
        for _ in range(turns):
            await asyncio.sleep(0)
        reader.cancel()
        await asyncio.wait([reader], timeout=3)
        assert reader.cancelled(), turns
