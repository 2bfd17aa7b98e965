"""The services through which operators and order systems reach the dispatcher."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.service import Service
from std_srvs.srv import Trigger

from amr_dispatch import srv
from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.events import Call, Reply
from amr_dispatch.formats import InputError, parse_order
from amr_dispatch.ros import convert
from amr_dispatch.server.core import Server
from amr_dispatch.web.backend import Unavailable

_CALLER = "ROS service"  # DDS does not tell who called

CallMaker = Callable[[Any], Call]


def serve_operators(node: Node, server: Server) -> list[Service]:
    services: dict[str, tuple[Any, CallMaker]] = {
        "replan": (srv.Replan, lambda asked: events.Replan(asked.reason)),
        "submit_request": (srv.SubmitRequest, partial(_submission, server)),
        "submit_job": (srv.SubmitJob, partial(_submission, server)),
        "cancel_request": (srv.CancelRequest, lambda asked: events.Cancel(asked.request)),
        "settle_request": (
            srv.SettleRequest,
            lambda asked: events.Settle(asked.request, asked.outcome),
        ),
        "reissue_request": (
            srv.ReissueRequest,
            lambda asked: events.Reissue(asked.request, asked.recovered, asked.override),
        ),
        "pause_robot": (srv.PauseRobot, lambda asked: events.Pause(asked.robot, asked.removed)),
        "resume_robot": (srv.PauseRobot, lambda asked: events.Resume(asked.robot)),
        "hold_fleet": (srv.HoldFleet, lambda asked: events.Hold(asked.reason)),
        "release_fleet": (srv.HoldFleet, lambda _: events.Release()),
        "close": (srv.ChangeClosure, lambda asked: events.Close(convert.from_closure(asked))),
        "open": (srv.ChangeClosure, lambda asked: events.Open(convert.from_closure(asked))),
        "dismiss_alert": (srv.DismissAlert, lambda asked: events.Dismiss(asked.alert)),
    }
    node.create_service(Trigger, "dispatcher/reload", partial(_reload, server))
    return [
        node.create_service(kind, f"dispatcher/{name}", partial(_answer, server, make_call))
        for name, (kind, make_call) in services.items()
    ]


def answer_waiting(services: Iterable[Service]) -> None:
    """One call of each, as the executor would once it had taken every robot's messages."""
    for service in services:
        with service.handle:
            request, header = service.handle.service_take_request(service.srv_type.Request)
        if header is not None:
            service.send_response(service.callback(request, service.srv_type.Response()), header)


def _reload(server: Server, _request: Any, response: Any) -> Any:
    try:
        reply = server.reload(_CALLER)
    except Unavailable as error:
        reply = Reply(False, str(error))
    response.success, response.message = reply.ok, reply.message.encode(errors="replace").decode()
    return response


def _answer(server: Server, make_call: CallMaker, request: Any, response: Any) -> Any:
    try:
        reply = server.call(replace(make_call(request), by=_CALLER))
    except (InputError, convert.BadMessage, Unavailable) as error:
        reply = Reply(False, str(error))
    response.accepted, response.reason = reply.ok, reply.message
    if isinstance(response, srv.ChangeClosure.Response):
        response.repeated = reply.repeated
    elif isinstance(response, srv.SubmitRequest.Response | srv.SubmitJob.Response):
        response.request = reply.request
        response.arrival = convert.to_time(reply.expected or 0.0, server.epoch)
        response.on_time = float(reply.chance or 0.0)
    return response


def _submission(server: Server, asked: Any) -> Call:
    """Both services name their fields as a requests file names its columns."""
    fields, blank = {}, type(asked)()
    for name in asked.get_fields_and_field_types():
        value = getattr(asked, name)
        if not isinstance(value, float):
            fields[name] = str(value)
        elif not (value < 0 and getattr(blank, name) < 0):  # where negative stands for none
            fields[name] = f"{value:f}"
    return events.Submit(parse_order(fields, server.site, server.fleet))
