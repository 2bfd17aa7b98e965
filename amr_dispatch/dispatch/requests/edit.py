"""Changes an order that is not yet loaded. It keeps its key, and so its history."""

from __future__ import annotations

from dataclasses import fields, replace
from datetime import datetime

from amr_dispatch.dispatch.events import CallRefused, Reply
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.model.calendar import zone
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Request

MOMENTS = ("earliest", "latest", "ready", "pickup_by", "ordered")


def apply_edit(
    found: RequestRecord, new: RequestRecord, requests: Ledger, planning: Planning
) -> Reply:
    """The fingerprint stays, so that a repeat of the first order does not undo the edit."""
    key, context = found.key, requests.context
    # People see times to the second, so one that they left alone comes back rounded.
    times = {name: (getattr(found.request, name), getattr(new.request, name)) for name in MOMENTS}
    same = {name: old for name, (old, given) in times.items() if old and given == round(old)}
    request = replace(new.request, id=key, **same)
    if request == found.request:
        return Reply(True, f"request {key} has those details already", key, repeated=True)
    if found.state not in UNLOADED or not found.is_open:
        state = "given up" if found.given_up else found.state
        raise CallRefused(f"request {key} is {state}, and can no longer be edited")
    if found.may_be_out:
        raise CallRefused(f"request {key} may still be delivered as it was, so it cannot be edited")
    context.mark_stale(found.robot)
    requests.move(key, "waiting", robot="", arrived=None, at_origin=None)
    requests.amend(key, request=request, opens=new.opens, attempts=0, retry_at=0.0, quoted=None)
    planning.known_risks.discard(key)
    planning.abandon_search()  # it would bring back a stop at the old place
    planning.place(f"request {found.id} was edited", request.stat)
    changes = _changes(found.request, request, context.fleet)
    return Reply(True, f"request {key} is edited: {changes}", key)


def _changes(old: Request, new: Request, fleet: Fleet) -> str:
    def shown(request: Request, name: str) -> str:
        value = getattr(request, name)
        if value is None or value == "":
            return "none"
        if name in MOMENTS:
            return f"{datetime.fromtimestamp(value, zone(fleet)):%Y-%m-%d %H:%M}"
        return f"{value:g}" if isinstance(value, float) else str(value)

    names = (each.name for each in fields(Request))
    changed = (name for name in names if getattr(old, name) != getattr(new, name))
    return ", ".join(f"{name} from {shown(old, name)} to {shown(new, name)}" for name in changed)
