"""Wires intake together: one NATS connection, its subscribers, and the HTTP server."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import structlog
import uvicorn
from fast_depends.msgspec import MsgSpecSerializer
from faststream.nats import NatsBroker

from kerfline.bus.connection import KEEP_RECONNECTING
from kerfline.bus.store import JobStore
from kerfline_services import plumbing
from kerfline_services.intake import http_routes, nats_routes
from kerfline_services.intake.abandoned import fail_abandoned_jobs
from kerfline_services.settings import Settings
from kerfline_services.startup import listen

log = structlog.get_logger()

# Event streams end within a second of a stop; a stalled caller must not block it for longer.
_SHUTDOWN_PATIENCE = 3


class _HttpServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service has its own handlers."""
        yield


async def run(settings: Settings, stopping: asyncio.Event) -> None:
    with listen(settings.host, settings.port, "--port") as listener:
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
            await store.connection.flush()
            log.info("ready", url=settings.http_url)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(fail_abandoned_jobs(store, stopping))
                tasks.create_task(_serve_http(store, listener, stopping))
        finally:
            await plumbing.leave(broker.stop())


async def _serve_http(store: JobStore, listener: socket.socket, stopping: asyncio.Event) -> None:
    # Accepted sockets inherit this. Without it, a small reply can wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server = _HttpServer(
        uvicorn.Config(
            http_routes.create_app(store, stopping),
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=_SHUTDOWN_PATIENCE,
        )
    )
    told_to_stop = asyncio.create_task(stopping.wait())
    told_to_stop.add_done_callback(lambda _: setattr(server, "should_exit", True))
    await server.serve([listener])
