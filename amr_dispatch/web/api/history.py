"""Routes that read the journal: search, chains of custody, CSV, and the figures for charts."""

from __future__ import annotations

import asyncio
import io
import logging
import time
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import TypeVar

from aiohttp import web

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.formats import suggest
from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import parse_day
from amr_dispatch.journal.export import CUSTODY_COLUMNS, custody_rows, write_rows
from amr_dispatch.journal.history import OUTCOMES, History, Search
from amr_dispatch.journal.request_index import outcome_of
from amr_dispatch.journal.store import JournalError
from amr_dispatch.journal.usage import USES
from amr_dispatch.model.calendar import day_at
from amr_dispatch.model.request import PRIORITIES
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.documents import Document, record_document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.moments import Moments

T = TypeVar("T")

_USUAL_DAYS = 7
_USUAL_PAGE, _LARGEST_PAGE = 50, 200
_MOST_WORDS = 10
_ROWS_A_PIECE = 25  # of an export; Python's lock is held for about 5 ms while they are written
_FILTERS = ("from", "to", "place", "priority")
_SEARCH_FILTERS = ("outcome", "robot", "q")

_log = logging.getLogger(__name__)


async def _search(exchange: Exchange) -> web.Response:
    search = await _asked(exchange, *_SEARCH_FILTERS, "offset", "limit")
    offset = _number(exchange, "offset", 0, 10**9)
    limit = _number(exchange, "limit", _USUAL_PAGE, _LARGEST_PAGE)

    def find(history: History) -> Document:
        page = history.requests_at(history.keys(search, offset, limit))
        found = [_request(exchange, history, each) for each in page]
        return {**_dates(search), "total": history.count(search), "requests": found}

    return web.json_response(await _read(exchange, find))


async def _custody(exchange: Exchange) -> web.Response:
    name, user, moments = (
        exchange.http.match_info["request"],
        exchange.user,
        Moments(exchange.fleet),
    )

    def find(history: History) -> Document:
        named = history.named(name)
        found = [each for each in named if user.sees(each.request.place, each.request.origin)]
        if not found:
            raise HttpError(404, f"the journal has no request {quoted(name)}")
        if len(found) > 1:
            raise HttpError(
                409, f"{quoted(name)} falls on several days: name one, as {found[-1].key}"
            )
        entries = [
            {
                "time": moments.text(each.stamp),
                **{field: getattr(each, field) for field in ("kind", "severity", "by", "text")},
            }
            for each in history.entries_of(found[0].key)
            # An operator's reason is free text, and may be given for several wards' requests.
            if each.kind != "operator" or user.places is None
        ]
        return {**_request(exchange, history, found[0]), "entries": entries}

    return web.json_response(await _read(exchange, find))


async def _summary(exchange: Exchange) -> web.Response:
    search, sees_robots = await _asked(exchange), exchange.user.may(Right.READ_ALL)

    def add_up(history: History) -> Document:
        history.query("BEGIN")  # so that all the figures are of one moment
        days, times = history.outcomes_by_day(search), history.arrival_times(search)
        total = {each: sum(day[each] for day in days.values()) for each in OUTCOMES}
        # What robots did tells of other wards' requests.
        use = history.robot_use(search.first, search.last) if sees_robots else {}
        waits = history.waits(search.first, search.last) if sees_robots else []
        by_priority = sorted(times["priority"], key=lambda each: -PRIORITIES[each.name])
        return {
            **_dates(search),
            "promise": exchange.fleet.on_time,
            "total": _with_share(total),
            "days": [{"day": day, **_with_share(counts)} for day, counts in days.items()],
            "by_priority": [each._asdict() for each in by_priority],
            "by_place": [each._asdict() for each in times["place"]],
            "robots": [
                {"name": robot, **{each: round(seconds.get(each, 0.0)) for each in USES}}
                for robot, seconds in use.items()
            ],
            "waits": [
                {"name": place, "count": count, "seconds": round(seconds)}
                for place, count, seconds in waits
            ],
        }

    return web.json_response(await _read(exchange, add_up))


async def _export(exchange: Exchange) -> web.StreamResponse:
    search = await _asked(exchange, *_SEARCH_FILTERS)
    with exchange.gateway.one_at_a_time("export"):
        days = await _read(exchange, lambda history: history.days(search))
        name = f"requests-{search.first}-to-{search.last}.csv"
        response = web.StreamResponse(
            headers={"Content-Disposition": f"attachment; filename={name}"}
        )
        response.content_type, response.charset = "text/csv", "utf-8"
        await response.prepare(exchange.http)
        try:
            async for piece in _csv_pieces(exchange, search, days):
                await asyncio.wait_for(response.write(piece), exchange.gateway.limits.patience)
        except (HttpError, ConnectionError, asyncio.TimeoutError):
            # Without a proper end, a client knows that its file is incomplete.
            if exchange.http.transport is not None:
                exchange.http.transport.abort()
        return response


async def _csv_pieces(
    exchange: Exchange, search: Search, days: Sequence[date]
) -> AsyncIterator[bytes]:
    time_text = Moments(exchange.fleet).text

    def written(keys: Sequence[str], history: History) -> bytes:
        text = io.StringIO()
        write_rows(text, CUSTODY_COLUMNS, custody_rows(history.requests_at(keys), time_text))
        return text.getvalue().encode(errors="backslashreplace")

    # Without the mark, Excel reads UTF-8 as the machine's old code page.
    yield f"{','.join(CUSTODY_COLUMNS)}\r\n".encode("utf-8-sig")
    for day in days:
        one_day = replace(search, first=day, last=day)
        keys = (await _read(exchange, partial(History.keys, search=one_day)))[::-1]
        for start in range(0, len(keys), _ROWS_A_PIECE):
            began = time.monotonic()
            yield await _read(exchange, partial(written, keys[start : start + _ROWS_A_PIECE]))
            # Python's locks are not fair: leave the dispatcher half of the time for the robots.
            await asyncio.sleep(min(time.monotonic() - began, 0.05))


async def _read(exchange: Exchange, query: Callable[[History], T]) -> T:
    path = exchange.gateway.backend.journal_path
    if path is None:
        raise HttpError(409, "this dispatcher keeps no journal, and so has no history")

    def run() -> T:
        with closing(History(path)) as history:
            return query(history)

    try:
        return await exchange.gateway.read_journal(run)
    except JournalError as error:
        _log.error("%s", error)
        raise HttpError(503, "the journal cannot be read; the dispatcher's log says why") from error


async def _asked(exchange: Exchange, *more: str) -> Search:
    query = exchange.http.query
    for name in query:
        _choice("a filter", name, (*_FILTERS, *more))
    first, last = _day(exchange, "from"), _day(exchange, "to")
    if last is None:
        now = await _read(exchange, History.last_moment)
        last = max(day_at(exchange.fleet, now or time.time()), first or date.min)
    first = first or last - timedelta(min(_USUAL_DAYS, last.toordinal()) - 1)
    if last < first:
        raise HttpError(400, f"`to` is {last}, before `from`")
    if len(query.get("q", "").split()) > _MOST_WORDS:
        raise HttpError(400, f"`q` has more than {_MOST_WORDS} words")
    return Search(
        first,
        last,
        exchange.user.places,
        query.get("place", ""),  # any name, since the map may have changed
        _choice("a priority", query.get("priority", ""), PRIORITIES),
        _choice("an outcome", query.get("outcome", ""), OUTCOMES),
        query.get("robot", ""),
        query.get("q", ""),
    )


def _choice(what: str, value: str, known: Collection[str]) -> str:
    if value and value not in known:
        raise HttpError(400, f"{quoted(value)} is not {what}. {suggest(value, known)}")
    return value


def _day(exchange: Exchange, name: str) -> date | None:
    text = exchange.http.query.get(name)
    try:
        return parse_day(text) if text else None
    except BadValue as bad:
        raise HttpError(400, f"`{name}`: {bad.problem}. {bad.remedy}") from None


def _number(exchange: Exchange, name: str, default: int, most: int) -> int:
    text = exchange.http.query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) <= most):
        raise HttpError(400, f"`{name}` is {quoted(text)}; give a whole number up to {most:,}")
    return int(text)


def _dates(search: Search) -> Document:
    return {"from": search.first.isoformat(), "to": search.last.isoformat()}


def _with_share(counts: dict[str, int]) -> Document:
    """All that was due counts, so a request that never came lowers the share as a late one does."""
    due = sum(counts[each] for each in ("on_time", "late", "undelivered", "overdue"))
    return {**counts, "share": counts["on_time"] / due if due else None}


def _request(exchange: Exchange, history: History, record: RequestRecord) -> Document:
    outcome = outcome_of(record, history.last_moment() or 0.0)
    return {**record_document(record, Moments(exchange.fleet)), "outcome": outcome}


ROUTES = (
    Route("GET", "/history/requests", Right.READ_OWN, _search),
    Route("GET", "/history/requests.csv", Right.READ_OWN, _export),
    Route("GET", "/history/requests/{request}", Right.READ_OWN, _custody),
    Route("GET", "/history/summary", Right.READ_OWN, _summary),
)
