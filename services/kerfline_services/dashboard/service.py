"""Wires the dashboard together: one NATS connection and the HTTP server."""

import asyncio

import structlog

from kerfline.bus.presence import Presence, answer_roll_calls
from kerfline_services import plumbing
from kerfline_services.dashboard.routes import ROUTES
from kerfline_services.settings import Settings
from kerfline_services.startup import listen_for_http
from kerfline_services.web.server import serve_http

log = structlog.get_logger()


async def run(settings: Settings, stopping: asyncio.Event) -> None:
    with listen_for_http(settings) as listener:
        store = await plumbing.connected_store(settings, stopping)
        if store is None:
            return
        try:
            await answer_roll_calls(store.connection, lambda: Presence(service="dashboard"))
            log.info("ready", url=settings.http_url)
            await serve_http(store, settings, listener, stopping, ROUTES)
        finally:
            await plumbing.leave(store.connection.close())
