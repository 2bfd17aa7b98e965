"""Builds the parts that hold what the dispatcher knows. Each fact has one of them as its owner."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.context import Context
from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.replanning.learning import Learning
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.traffic import Traffic
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site

Stored = Mapping[str, Mapping[str, Any]]  # records, by table and key


class State:
    """Only the core, and what squares or shows everything, is handed the whole of it."""

    def __init__(
        self, site: Site, fleet: Fleet, settings: Settings, now: float, stored: Stored
    ) -> None:
        self.settings = settings
        tables = self.tables = {name: Table(rows) for name, rows in stored.items()}
        learning = Learning(site, fleet, tables["estimates"], tables["waits"], settings.learn)
        context = self.context = Context(learning, settings, now, tables["fleet"])
        self.requests = tables["requests"] = Ledger(context, stored["requests"])
        self.alerts = tables["alerts"] = AlertBoard(context, stored["alerts"])
        self.planning = Planning(settings.replan)
        self.robots = {
            each.name: Robot(each, context, tables["robots"], self.alerts.trouble_of(each.name))
            for each in fleet.robots
        }
        self.traffic = Traffic(
            context, tables["grants"], tables["leases"], self.robots, self.requests, self.planning
        )
        self.overwritten: list[tuple[Table[Any], str, Any]] = []  # during the event in hand
        for table in tables.values():
            table.overwritten = self.overwritten

    def undo(self, kept: int) -> None:
        """Takes back every change to a record but the first `kept` of this event."""
        while len(self.overwritten) > kept:
            table, key, row = self.overwritten.pop()
            table.restore(key, row)
        self.traffic.undo()
        self.context.read_table()
        self.requests.read_table()
        for robot in self.robots.values():
            robot.read_table()
