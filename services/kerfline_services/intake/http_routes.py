"""The HTTP interface: jobs, their events, and health."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from http import HTTPStatus
from typing import Any

import msgspec
from litestar import Litestar, Request, Response, get, post
from litestar.datastructures import State
from litestar.exceptions import HTTPException
from litestar.response import ServerSentEvent, ServerSentEventMessage

from kerfline.bus import streams, subjects
from kerfline.bus.errors import NoServerError
from kerfline.bus.messages import Job, JobId, JobPage
from kerfline.bus.records import JobRecord, is_job_id
from kerfline.bus.store import DEFAULT_PAGE_SIZE, JobStore
from kerfline.model.errors import refusal
from kerfline_services.intake import desk

HttpRequest = Request[Any, Any, State]

_LARGEST_BODY = 32 * 2**20
_LARGEST_PAGE = 1000
_RETRY_AFTER_SECONDS = 2


def create_app(store: JobStore, stopping: asyncio.Event) -> Litestar:
    return Litestar(
        [submit_job, list_jobs, show_job, stream_events, cancel_job, health, readiness],
        state=State({"store": store, "stopping": stopping}),
        exception_handlers={Exception: _as_problem},
        request_max_body_size=_LARGEST_BODY,
        # Litestar's API page loads from a CDN, and factories are often offline.
        openapi_config=None,
        logging_config=None,
    )


@post("/v1/jobs", status_code=HTTPStatus.ACCEPTED.value)
async def submit_job(request: HttpRequest) -> Response[JobId]:
    key = request.headers.get(subjects.IDEMPOTENCY_HEADER)
    job = await desk.submit(request.app.state.store, await request.body(), key)
    return Response(job, headers={"Location": f"/v1/jobs/{job.id}"})


@get("/v1/jobs")
async def list_jobs(request: HttpRequest) -> JobPage:
    limit = _whole_number("limit", request.query_params.get("limit"), DEFAULT_PAGE_SIZE)
    if not 1 <= limit <= _LARGEST_PAGE:
        raise refusal("limit", f"must be from 1 to {_LARGEST_PAGE}")
    before = request.query_params.get("before")
    if before and not is_job_id(before):
        raise refusal("before", "must be a job's id")
    return await _store(request).page(limit, before)


@get("/v1/jobs/{job:str}")
async def show_job(request: HttpRequest) -> Job:
    return await _store(request).job(request.path_params["job"])


@get("/v1/jobs/{job:str}/events")
async def stream_events(request: HttpRequest) -> ServerSentEvent:
    after = _whole_number("Last-Event-ID", request.headers.get("Last-Event-ID"), 0)
    store = _store(request)
    record = await store.record(request.path_params["job"])
    return ServerSentEvent(_events_after(store, record, after, request.app.state.stopping))


@post("/v1/jobs/{job:str}/cancel", status_code=HTTPStatus.OK.value)
async def cancel_job(request: HttpRequest) -> Job:
    store, job = _store(request), request.path_params["job"]
    await desk.cancel(store, job)
    return await store.job(job)


@get("/healthz")
async def health() -> dict[str, str]:
    return {"status": "ok"}


@get("/readyz")
async def readiness(request: HttpRequest) -> dict[str, str]:
    await _store(request).connection.jetstream().stream_info(streams.TASKS)
    return {"status": "ok"}


async def _events_after(
    store: JobStore, record: JobRecord, after: int, stopping: asyncio.Event
) -> AsyncGenerator[ServerSentEventMessage]:
    # If intake stops or NATS is lost the stream ends, and the reader resumes with Last-Event-ID.
    with suppress(NoServerError):
        async with aclosing(store.events(record, stopping)) as events:
            async for sequence, event in events:
                if sequence > after:
                    data = msgspec.json.encode(event).decode()
                    yield ServerSentEventMessage(data=data, event=event.type, id=sequence)


def _store(request: HttpRequest) -> JobStore:
    store: JobStore = request.app.state.store
    desk.require_connection(store)
    return store


def _whole_number(field: str, text: str | None, default: int) -> int:
    try:
        return int(text) if text else default
    except ValueError:
        raise refusal(field, "must be a whole number") from None


def _as_problem(_: HttpRequest, error: Exception) -> Response[bytes]:
    if isinstance(error, HTTPException):
        problem, headers = desk.problem(error.status_code, error.detail), dict(error.headers or {})
    else:
        problem, headers = desk.explain(error), {}
    if problem.status == HTTPStatus.SERVICE_UNAVAILABLE:
        headers["Retry-After"] = str(_RETRY_AFTER_SECONDS)
    return Response(
        msgspec.json.encode(problem),
        status_code=problem.status,
        media_type="application/problem+json",
        headers=headers,
    )
