"""The console's one way to the dispatcher: off the event loop, and never for long."""

from __future__ import annotations

import asyncio
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from amr_dispatch.dispatch.events import Call, Reply
from amr_dispatch.web.backend import Backend, Unavailable
from amr_dispatch.web.documents import state_document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.picture import Picture

T = TypeVar("T")
_LATE = "the dispatcher did not answer in time; a call may yet take effect"


class Gateway:
    def __init__(self, backend: Backend, limits: Limits) -> None:
        self.backend = backend
        self.limits = limits
        self._run, self._files = uuid.uuid4().hex, (backend.site, backend.fleet)
        self._under_way: set[str] = set()
        self._workers = ThreadPoolExecutor(4, thread_name_prefix="console")
        # However many read the history, they take one processor, and no thread from a call.
        self._reader = ThreadPoolExecutor(1, thread_name_prefix="history")
        self._calls = 0  # that have ended
        self._picture: Picture | None = None
        self._calls_pictured = 0
        self._taken = self._rested = 0.0
        self._taking: asyncio.Future[Picture] | None = None

    async def picture(self) -> Picture:
        """It is recent, and shows every call that ended before this was asked for."""
        calls = self._calls
        expires = max(self._taken + self.limits.fresh_for, self._rested)
        picture = self._picture if time.monotonic() < expires else None
        while picture is None or self._calls_pictured < calls:
            # All waiting clients share one snapshot, so a slow dispatcher ties up one thread only.
            if self._taking is None or self._taking.done():
                self._taking = asyncio.ensure_future(self._take())
                self._taking.add_done_callback(lambda done: done.cancelled() or done.exception())
            picture = await self._in_time(asyncio.shield(self._taking))
        return picture

    async def call(self, call: Call) -> Reply:
        return await self._change(lambda: self.backend.call(call))

    async def reload(self, by: str, reason: str = "") -> Reply:
        with self.one_at_a_time("reload"):
            return await self._change(lambda: self.backend.reload(by, reason))

    async def confirm(self, robot: str, recipient: str, request: str, stop: int) -> Reply:
        return await self.ask(lambda: self.backend.confirm(robot, recipient, request, stop))

    async def ask(self, work: Callable[[], T]) -> T:
        """For work that waits on the dispatcher."""
        return await self._in_time(self.in_thread(work))

    async def read_journal(self, work: Callable[[], T]) -> T:
        answer = asyncio.get_running_loop().run_in_executor(self._reader, work)
        return await self._in_time(answer, "the history is busy; try again, or with fewer days")

    def in_thread(self, work: Callable[[], T]) -> asyncio.Future[T]:
        return asyncio.get_running_loop().run_in_executor(self._workers, work)

    @contextmanager
    def one_at_a_time(self, work: str) -> Iterator[None]:
        """For work that is long enough to take the processor from the robots."""
        if work in self._under_way:
            raise HttpError(429, f"another {work} is under way", headers={"Retry-After": "5"})
        self._under_way.add(work)
        try:
            yield
        finally:
            self._under_way.remove(work)

    async def call_each(self, calls: Iterable[Call]) -> list[Reply]:
        replies = []
        for call in calls:
            began = time.monotonic()
            replies.append(await self.call(call))
            # Python's locks are not fair: leave the dispatcher half of the time for the robots.
            await asyncio.sleep(time.monotonic() - began)
        return replies

    def close(self) -> None:
        for pool in (self._workers, self._reader):
            pool.shutdown(wait=False, cancel_futures=True)

    async def _change(self, work: Callable[[], Reply]) -> Reply:
        try:
            return await self.ask(work)
        finally:
            self._calls += 1

    async def _in_time(self, answer: asyncio.Future[T], if_late: str = _LATE) -> T:
        try:
            return await asyncio.wait_for(answer, self.limits.answer_time)
        except Unavailable as error:
            message = f"the dispatcher is not ready: {error}"
        except asyncio.TimeoutError:
            message = if_late
        raise HttpError(503, message, headers={"Retry-After": "1"})

    async def _take(self) -> Picture:
        await asyncio.sleep(self._rested - time.monotonic())
        calls = self._calls
        picture, cost = await self.in_thread(self._render)
        self._picture, self._calls_pictured, self._taken = picture, calls, time.monotonic()
        self._rested = self._taken + min(self.limits.rest * cost, self.limits.longest_rest)
        return picture

    def _render(self) -> tuple[Picture, float]:
        """Also gives the seconds of processor time that it took."""
        began = time.thread_time()
        snapshot, site, fleet = self.backend.snapshot(), self.backend.site, self.backend.fleet
        if site is not self._files[0] or fleet is not self._files[1]:
            self._run, self._files = uuid.uuid4().hex, (site, fleet)  # pages fetch the map again
        picture = Picture(snapshot, {"run": self._run, **state_document(site, fleet, snapshot)})
        return picture, time.thread_time() - began
