"""A typed client for Kerfline's services, over NATS."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import aclosing, contextmanager, suppress
from http import HTTPStatus
from typing import Any, Self

import msgspec
import nats.errors
from nats.aio.client import Client as Connection
from nats.js.errors import NotFoundError, ServiceUnavailableError

from kerfline.bus import subjects
from kerfline.bus.connection import KEEP_RECONNECTING, without_credentials
from kerfline.bus.errors import (
    BusError,
    KeyConflictError,
    NoIntakeError,
    NoServerError,
    UnknownJobError,
)
from kerfline.bus.messages import Job, JobId, JobSummary, Problem, check_idempotency_key
from kerfline.bus.payloads import LARGEST_INLINE
from kerfline.bus.records import Payload, is_job_id
from kerfline.bus.store import DEFAULT_PAGE_SIZE, JobStore
from kerfline.model.errors import InputError
from kerfline.model.events import Event
from kerfline.model.request import JobRequest

__all__ = [
    "BusError",
    "Client",
    "Job",
    "JobSummary",
    "KeyConflictError",
    "NoIntakeError",
    "NoServerError",
    "UnknownJobError",
]


class Client:
    """Use as `async with Client(nats_url) as client`.

    Submitting and cancelling go through intake; reading needs only the NATS server. `timeout` is
    how many seconds intake has to answer. Every method may raise a `BusError`.
    """

    def __init__(self, nats_url: str = "nats://127.0.0.1:4222", *, timeout: float = 30.0) -> None:
        self._url = nats_url
        self._shown_url = without_credentials(nats_url)
        self._timeout = timeout
        self._connection = Connection()
        self._opened_store: JobStore | None = None

    async def __aenter__(self) -> Self:
        # Reconnect for ever once connected, but report a first failure at once.
        failure: asyncio.Future[Any] = asyncio.get_running_loop().create_future()

        async def note_failure(error: Exception) -> None:
            if not failure.done():
                failure.set_result(error)

        self._connection, self._opened_store = Connection(), None
        connecting = asyncio.create_task(
            self._connection.connect(self._url, error_cb=note_failure, **KEEP_RECONNECTING)
        )
        try:
            await asyncio.wait([connecting, failure], return_when=asyncio.FIRST_COMPLETED)
        finally:
            connecting.cancel()
        cause = failure.result() if failure.done() else connecting.exception()
        if not self._connection.is_connected:
            detail = f" ({cause})" if isinstance(cause, nats.errors.Error) else ""
            raise NoServerError(
                f"No NATS server answers at {self._shown_url}{detail}. Is `kerfline up` running?"
            ) from cause
        return self

    async def __aexit__(self, *exception: object) -> None:
        with suppress(nats.errors.Error, OSError):
            await self._connection.close()

    async def submit(self, request: JobRequest, idempotency_key: str | None = None) -> str:
        """Return the job's id once it is stored. Raises InputError for a bad request.

        Submitting again with the same key gives the same job, so a retry is safe.
        """
        body = msgspec.json.encode(request)
        headers = {}
        if idempotency_key is not None:
            check_idempotency_key(idempotency_key)
            headers[subjects.IDEMPOTENCY_HEADER] = idempotency_key
        with self._explained():
            if len(body) <= LARGEST_INLINE:
                return await self._ask(subjects.SUBMIT, body, headers)
            payloads = (await self._store()).payloads
            headers[subjects.UPLOAD_HEADER] = upload = await payloads.upload(body)
            try:
                return await self._ask(subjects.SUBMIT, b"", headers)
            finally:
                await payloads.discard(Payload(object=upload))

    async def events(self, job: str) -> AsyncIterator[Event]:
        """Every event of the job, from `accepted` to `finished`, whenever it is called."""
        with self._explained():
            store = await self._store()
            async with aclosing(store.events(await store.record(job))) as events:
                async for _, event in events:
                    yield event

    async def job(self, job: str) -> Job:
        """The job's state, and its best result so far."""
        with self._explained():
            return await (await self._store()).job(job)

    async def request(self, job: str) -> JobRequest:
        """The order and options that the job was submitted with."""
        with self._explained():
            return await (await self._store()).request(job)

    async def jobs(
        self, limit: int = DEFAULT_PAGE_SIZE, before: str | None = None
    ) -> list[JobSummary]:
        """The newest jobs, or those older than the job `before`."""
        with self._explained():
            return (await (await self._store()).page(limit, before)).jobs

    async def cancel(self, job: str) -> Job:
        """Stop the search and return the ended job, which keeps its best plan."""
        if not is_job_id(job):
            raise UnknownJobError(job)
        with self._explained():
            await self._ask(subjects.CANCEL, msgspec.json.encode(JobId(job)), {}, about=job)
        return await self.job(job)

    async def _store(self) -> JobStore:
        if self._opened_store is None:
            try:
                self._opened_store = await JobStore.open(self._connection)
            except (NotFoundError, ServiceUnavailableError) as error:
                raise self._no_intake() from error
        return self._opened_store

    async def _ask(
        self, subject: str, body: bytes, headers: dict[str, str], about: str = ""
    ) -> str:
        try:
            reply = await self._connection.request(
                subject, body, timeout=self._timeout, headers=headers or None
            )
        except (nats.errors.NoRespondersError, TimeoutError) as error:
            if self._connection.is_connected:
                raise self._no_intake() from error
            raise
        with suppress(msgspec.ValidationError):
            return msgspec.json.decode(reply.data, type=JobId).id
        problem = msgspec.json.decode(reply.data, type=Problem)
        match problem.status:
            case HTTPStatus.UNPROCESSABLE_ENTITY:
                raise InputError(problem.errors)
            case HTTPStatus.NOT_FOUND:
                raise UnknownJobError(about)
            case HTTPStatus.CONFLICT:
                raise KeyConflictError(problem.detail)
        raise BusError(problem.detail)

    def _no_intake(self) -> NoIntakeError:
        return NoIntakeError(
            f"NATS is running at {self._shown_url}, but no intake service answers. "
            "Start one with `kerfline serve intake`."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (nats.errors.Error, TimeoutError) as error:
            if self._connection.is_connected:
                raise BusError(f"NATS at {self._shown_url} did not serve: {error}") from error
            raise NoServerError(f"There is no connection to NATS at {self._shown_url}.") from error
