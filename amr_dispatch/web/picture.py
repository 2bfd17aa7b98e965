"""The state at one moment, and the part of it that a ward may see."""

from __future__ import annotations

import gzip
import json
from collections import defaultdict
from functools import cached_property

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.web.access import User
from amr_dispatch.web.documents import Document

# All else is kept from a ward until it is added here, so that no new field leaks by default.
_FOR_ALL = ("run", "now", "hours", "shift", "journal_error", "closed")


class Picture:
    """It is made once, and shared by all the clients that see the same places."""

    def __init__(self, snapshot: Snapshot, state: Document) -> None:
        self.now = snapshot.now
        self.state = state
        self.packed = gzip.compress(json.dumps(state, separators=(",", ":")).encode(), 1)
        self._snapshot = snapshot
        self._parts: dict[frozenset[str], Picture] = {}

    def seen_by(self, user: User) -> Picture:
        if user.places is None:
            return self
        if user.places not in self._parts:
            self._parts[user.places] = Picture(self._snapshot, _narrowed(self.state, user))
        return self._parts[user.places]

    def record(self, key: str) -> RequestRecord:
        return next(each.record for each in self._snapshot.requests if each.record.key == key)

    @cached_property
    def requests(self) -> dict[str, list[Document]]:
        """By key, and by id, which may fall on several days."""
        by_id = defaultdict(list)
        for request in self.state["requests"]:
            by_id[request["id"]].append(request)
        return {**by_id, **{request["key"]: [request] for request in self.state["requests"]}}


def _narrowed(state: Document, user: User) -> Document:
    """A robot's place, route and cargo tell of other wards' requests, so a ward sees no robots."""
    requests = [each for each in state["requests"] if user.sees(each["place"], each["origin"])]
    keys = {each["key"] for each in requests}
    return {
        **{name: state[name] for name in _FOR_ALL},
        "hold": state["hold"] and "",  # its reason is free text
        "searching": False,
        "robots": [],
        "requests": requests,
        "alerts": [each for each in state["alerts"] if each["request"] in keys],
        "incidents": [],
        "replans": [],
    }
