import asyncio

import pytest
from tests.bus.support import PATIENCE, free_port, small_request

from kerfline.bus import lifecycle
from kerfline.bus.client import Client, NoIntakeError, NoServerError, UnknownJobError
from kerfline.bus.records import new_job_id


async def test_a_missing_server_is_reported_without_the_password():
    with pytest.raises(NoServerError, match="kerfline up") as raised:
        async with Client(f"nats://mes:secret@127.0.0.1:{free_port()}"):
            pass
    assert "secret" not in str(raised.value)


async def test_a_missing_intake_is_reported(client):
    with pytest.raises(NoIntakeError):
        await client.submit(small_request())
    with pytest.raises(NoIntakeError):
        await client.jobs()


@pytest.mark.parametrize("job", [new_job_id(), "*", "two words", ""], ids=["new", "*", "two", "no"])
async def test_an_unknown_job_is_reported(store, client, job):
    with pytest.raises(UnknownJobError):
        await client.job(job)
    with pytest.raises(UnknownJobError):
        await anext(client.events(job))


async def test_jobs_are_listed_newest_first_in_pages(store, client):
    assert await client.jobs() == []
    ids = [await lifecycle.submit(store, small_request(), ("first",)) for _ in range(5)]
    first_page = await client.jobs(limit=3)
    second_page = await client.jobs(before=first_page[-1].id)
    assert [job.id for job in first_page + second_page] == ids[::-1]
    assert len(first_page) == 3


async def test_events_continue_after_the_server_restarts(nats_server, store, client):
    job = await lifecycle.submit(store, small_request(), ("first",))
    events = client.events(job)
    assert (await anext(events)).type == "accepted"
    nats_server.kill()
    nats_server.start()
    async with asyncio.timeout(PATIENCE):
        while not store.connection.stats["reconnects"]:
            await asyncio.sleep(0.05)
        await lifecycle.cancel(store, job)
        assert [event.type async for event in events] == ["finished"]
