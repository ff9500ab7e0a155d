"""Wires intake together: one NATS connection, its subscribers, and the HTTP server."""

import asyncio
from contextlib import nullcontext

import structlog
from fast_depends.msgspec import MsgSpecSerializer
from faststream.nats import NatsBroker

from kerfline.bus.connection import KEEP_RECONNECTING
from kerfline.bus.presence import Presence, answer_roll_calls
from kerfline_services import plumbing
from kerfline_services.intake import nats_routes
from kerfline_services.intake.abandoned import fail_abandoned_jobs
from kerfline_services.settings import Settings
from kerfline_services.startup import listen
from kerfline_services.web.server import serve_http

log = structlog.get_logger()


async def run(settings: Settings, stopping: asyncio.Event) -> None:
    address = settings.host, settings.port, "--port"
    with listen(*address) if settings.intake_http else nullcontext() as listener:
        broker = NatsBroker(
            settings.nats_url,
            serializer=MsgSpecSerializer(),
            logger=None,
            error_cb=plumbing.log_trouble,
            **KEEP_RECONNECTING,
        )
        store = await plumbing.unless_stopped(
            plumbing.open_store(broker.connect, settings.nats_url), stopping
        )
        if store is None:
            return
        try:
            nats_routes.add_routes(broker, store)
            await broker.start()
            await answer_roll_calls(store.connection, lambda: Presence("intake"))
            await store.connection.flush()
            log.info("ready", url=settings.http_url)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(fail_abandoned_jobs(store, stopping))
                if listener:
                    tasks.create_task(serve_http(store, settings, listener, stopping))
        finally:
            await plumbing.leave(broker.stop())
