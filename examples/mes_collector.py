"""An MES that books every finished job, those that ended while it was down included.

python examples/mes_collector.py FOLDER [NATS_URL]
"""

import asyncio
import sys
from pathlib import Path

import msgspec

from kerfline.bus.client import BusError, Client


async def collect(folder: Path, nats_url: str = "nats://127.0.0.1:4222") -> None:
    folder.mkdir(exist_ok=True)
    while True:
        try:
            async with Client(nats_url) as client:
                # NATS remembers under this name which jobs have been booked.
                async for job in client.finished_jobs("example-mes"):
                    # After a crash a job may come again, so booking must be safe to repeat.
                    (folder / f"{job.id}.json").write_bytes(msgspec.json.encode(job))
                    print(job.id, job.reference, job.state, flush=True)
        except BusError as error:
            print(error, file=sys.stderr)
            await asyncio.sleep(2)


if __name__ == "__main__":
    asyncio.run(collect(Path(sys.argv[1]), *sys.argv[2:]))
