"""What is done with a request, whether it came over NATS or HTTP."""

import asyncio
from functools import partial
from http import HTTPStatus

import structlog
from msgspec.structs import replace

from kerfline.bus import lifecycle, streams
from kerfline.bus.errors import KeyConflictError, NoServerError, UnknownJobError
from kerfline.bus.messages import JobId, Problem, check_idempotency_key
from kerfline.bus.store import JobStore
from kerfline.model.errors import Fault, InputError, refusal
from kerfline.model.parsing import Document, parse_request
from kerfline.model.request import JobRequest
from kerfline.solvers.catalog import check_request, stages_for
from kerfline_services.plumbing import BUS_TROUBLE
from kerfline_services.settings import Settings

log = structlog.get_logger()

# Labels are repeated in events, and faults travel in one reply: both must fit in a message.
_LONGEST_TEXT = 1000
_MOST_FAULTS = 100
_FAULTS_IN_DETAIL = 5
_RETRY_OUTAGE, _RETRY_FULL_QUEUE, _RETRY_FULL_STORE = 2, 5, 600


async def submit(
    store: JobStore, settings: Settings, body: Document, idempotency_key: str | None
) -> JobId:
    if idempotency_key is not None:
        check_idempotency_key(idempotency_key)
    request = await asyncio.to_thread(_validated, body, settings)
    require_connection(store)
    admit = partial(require_room, store, settings)
    job = await lifecycle.submit(store, request, stages_for(request), idempotency_key, admit)
    log.info("accepted", job=job, goal=request.goal, parts=len(request.order.parts))
    return JobId(job)


async def cancel(store: JobStore, job: str) -> None:
    require_connection(store)
    record = await lifecycle.cancel(store, job)
    log.info("asked to cancel", job=job, state=record.state)


def require_connection(store: JobStore) -> None:
    """Refuse now what would otherwise be buffered, time out, and still be written later."""
    if not store.connection.is_connected:
        raise NoServerError("There is no connection to NATS.")


async def require_room(store: JobStore, settings: Settings) -> None:
    """Only new jobs are refused, so that those in hand can still store their plans."""
    jetstream = store.connection.jetstream()
    tasks, stored = await asyncio.gather(
        streams.tasks_by_service(jetstream), streams.bytes_stored(jetstream)
    )
    if stored >= settings.max_store_mb * 2**20:
        detail = f"The job store is full ({settings.max_store_mb} MB). Old jobs must expire first."
        raise _FullError(HTTPStatus.SERVICE_UNAVAILABLE, detail, _RETRY_FULL_STORE)
    if sum(tasks.values()) >= settings.max_queued:
        detail = f"The queue is full: {settings.max_queued} jobs are unfinished."
        raise _FullError(HTTPStatus.TOO_MANY_REQUESTS, detail, _RETRY_FULL_QUEUE)


class _FullError(Exception):
    def __init__(self, status: int, detail: str, retry_after: int) -> None:
        self.problem = replace(problem(status, detail), retry_after=retry_after)


def problem(status: int, detail: str, errors: list[Fault] | None = None) -> Problem:
    title = HTTPStatus(status).phrase
    return Problem(title=title, status=int(status), detail=detail, errors=errors or [])


def explain(error: Exception) -> Problem:
    if isinstance(error, _FullError):
        return error.problem
    if isinstance(error, InputError):
        return _bad_input(error.faults)
    if isinstance(error, UnknownJobError):
        return problem(HTTPStatus.NOT_FOUND, str(error))
    if isinstance(error, KeyConflictError):
        return problem(HTTPStatus.CONFLICT, str(error))
    if isinstance(error, (NoServerError, *BUS_TROUBLE)):
        log.warning("the job store is unavailable", error=str(error))
        unavailable = problem(
            HTTPStatus.SERVICE_UNAVAILABLE, "The job store is unavailable. Try again."
        )
        return replace(unavailable, retry_after=_RETRY_OUTAGE)
    log.error("a request failed", exc_info=error)
    return problem(HTTPStatus.INTERNAL_SERVER_ERROR, "The request failed. The log has the cause.")


def _validated(body: Document, settings: Settings) -> JobRequest:
    request = parse_request(body)
    check_request(request)
    for field, text in (("name", request.order.name), ("reference", request.order.reference)):
        if text is not None and len(text) > _LONGEST_TEXT:
            raise refusal(f"order.{field}", f"must be at most {_LONGEST_TEXT} characters long")
    caps = {
        "time_limit": settings.max_time_limit,
        "threads": settings.max_threads,
        "workers": settings.max_workers,
    }
    if faults := [
        Fault(name, f"must be at most {cap:g} on this server")
        for name, cap in caps.items()
        if getattr(request, name) > cap
    ]:
        raise InputError(faults)
    return request


def _bad_input(faults: list[Fault]) -> Problem:
    shown = [
        Fault(fault.field[:_LONGEST_TEXT], fault.message[:_LONGEST_TEXT])
        for fault in faults[:_MOST_FAULTS]
    ]
    detail = "; ".join(map(str, shown[:_FAULTS_IN_DETAIL]))
    if len(faults) > _FAULTS_IN_DETAIL:
        detail += f"; and {len(faults) - _FAULTS_IN_DETAIL} more"
    return problem(HTTPStatus.UNPROCESSABLE_ENTITY, detail, shown)
