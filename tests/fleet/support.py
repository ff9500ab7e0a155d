import asyncio
from contextlib import suppress

import httpx
from tests.bus.support import PATIENCE

from kerfline.bus.client import BusError


async def eventually(attempt):
    """The first answer that is true. Until then, a service or the bus may be down."""
    async with asyncio.timeout(PATIENCE):
        while True:
            with suppress(BusError, httpx.TransportError):
                if answer := await attempt():
                    return answer
            await asyncio.sleep(0.1)


async def ended(client, job):
    async def attempt():
        found = await client.job(job)
        return found.state not in ("queued", "running") and found

    return await eventually(attempt)


async def ready(port, **options):
    http = httpx.AsyncClient(
        base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=PATIENCE, **options
    )

    async def attempt():
        return (await http.get("/readyz")).is_success

    await eventually(attempt)
    return http
