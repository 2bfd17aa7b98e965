"""The journal's stored forms: its tables, and the name under which each field is kept on disk.

The names here belong to the file format, so classes and fields can be renamed freely.

- To rename a field, write `stored_name=new_field_name` here.
- To add a field, give it a default and add its name here. Older records take the default.
- To add a table, add it to `TABLES`. In an older journal it is empty.
- To drop a field or change its meaning, add a step to `migrations.py`.

A release that changes anything here needs a new version in `migrations.py`, so that older releases
know that they cannot read its journals.
"""

from __future__ import annotations

import json
from typing import Any

from amr_dispatch.dispatch.records import FleetRecord, RobotRecord, ScheduledStop
from amr_dispatch.dispatch.replanning.waits import UsualWait
from amr_dispatch.dispatch.requests.custody import EarlierRide, RequestRecord
from amr_dispatch.dispatch.snapshot import Alert, Estimate
from amr_dispatch.model.codec import Forms, decoder, form
from amr_dispatch.model.messages import Command, GoalStop
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Closure, Pose
from amr_dispatch.model.ways import Destination, WayAsk, Waypoint

# The record that each table holds. Leases are plain JSON data.
TABLES: dict[str, type] = {
    "requests": RequestRecord,
    "robots": RobotRecord,
    "fleet": FleetRecord,
    "alerts": Alert,
    "estimates": Estimate,
    "leases": dict,
    "grants": WayAsk,
    "waits": UsualWait,
}

FORMS: Forms = {
    RequestRecord: form(
        "request id day received opens fingerprint state changed robot note loaded arrived",
        "acknowledged acknowledged_by",
        "handed_over recipient confirmed recall attempts retry_at given_up earlier row",
        "quoted at_origin sender ride",
    ),
    Request: form(
        "id place weight earliest latest type service ready priority direction",
        "origin pickup_by pickup_service max_ride ordered item note",
    ),
    EarlierRide: form("robot loaded ended outcome by"),
    RobotRecord: form(
        "place battery agenda=schedule top_up command done leave=load_permit memory past_memories",
        "last_report in_use trips_made depleted failures paused benched",
    ),
    ScheduledStop: form("id stop target"),
    Stop: form("action place request requests not_before duration"),
    Command: form("robot sequence id revision stamp stops closed hold memory acknowledged"),
    GoalStop: form("id action place floor pose requests not_before duration target"),
    Pose: form("x y yaw"),
    Closure: form("kind name to"),
    FleetRecord: form("shift shift_day shift_start shift_end hold closed last_stop"),
    Alert: form("key kind severity text remedy raised robot request dismissible acknowledged_by"),
    WayAsk: form(
        "robot memory number leg first path remaining destination spare busy avoid simulated"
    ),
    Waypoint: form("kind place via slot spot"),
    Destination: form("kind place"),
    UsualWait: form("mean square"),
    Estimate: form("kind subject factor readings uncertainty stated"),
}


def to_json(record: Any) -> str:
    return _ENCODER.encode(record)


def from_json(table: str, text: str) -> Any:
    """Raises ValueError unless the text is a record of that table."""
    return _DECODERS[table](json.loads(text))


def storable(text: str) -> str:
    """JSON can carry half of a surrogate pair, which SQLite refuses."""
    return text.encode("utf-8", "backslashreplace").decode()


def _stored_fields(record: Any) -> dict[str, Any]:
    fields: dict[str, Any] = vars(record)
    if type(record) in _STORED_AS_THEY_ARE:
        return fields
    return {stored: fields[name] for stored, name in FORMS[type(record)].items()}


_DECODERS: dict[str, Any] = {table: decoder(kind, FORMS) for table, kind in TABLES.items()}
_STORED_AS_THEY_ARE = {
    kind for kind in (ScheduledStop, Stop) if [*FORMS[kind]] == [*FORMS[kind].values()]
}
# Several times as fast as `codec.encode`, which matters because a plan may change every record.
_ENCODER = json.JSONEncoder(separators=(",", ":"), default=_stored_fields, check_circular=False)
