"""All that a server is started with. Each front gives a `Declare`, and so takes the same names."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import Fault, Hospital, read_fleet, read_hospital, read_map
from amr_dispatch.formats.hospital import HospitalFiles, hospital_files
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.server.parameters import CannotStart, Declare, read_fields
from amr_dispatch.server.start_time import StartTime
from amr_dispatch.server.vehicle_settings import read_vehicle_settings
from amr_dispatch.server.webhooks import WebhookSettings
from amr_dispatch.vda5050.settings import VehicleSettings
from amr_dispatch.web.settings import ConsoleSettings

# A fast simulation's clock reaches the nodes up to two steps of 7.5 s apart.
_SIMULATED_CLOCK_MARGIN = 15.0

_log = logging.getLogger(__name__)


class HospitalSource:
    """Where the map, fleet and requests come from. They can be read again.

    With `requests_optional`, a user's own map or fleet does not get the bundled requests.
    """

    def __init__(self, declare: Declare, requests_optional: bool = False) -> None:
        self._files = [
            declare(name, "", f"The {name} file; empty for the bundled hospital's")
            for name in ("map", "fleet", "requests")
        ]
        order = declare("date_order", "", "dmy or mdy, where a date such as 03/04 is unclear")
        if order not in ("", "dmy", "mdy"):
            raise CannotStart(f"parameter date_order is {order!r}; give dmy or mdy")
        self._date_order = order or None
        self._no_requests = requests_optional and any(self._files) and not self._files[2]

    @property
    def files(self) -> HospitalFiles:
        return hospital_files(*self._files)

    def read_map_and_fleet(self) -> tuple[Site, Fleet]:
        site = read_map(self.files.map)
        return site, read_fleet(self.files.fleet, site)

    def read(self) -> Hospital:
        if self._no_requests:
            return Hospital(*self.read_map_and_fleet(), ())
        notes: list[Fault] = []
        hospital = read_hospital(*self._files, date_order=self._date_order, notes=notes)
        for note in notes:
            _log.warning("%s", note)
        return hospital


@dataclass(frozen=True)
class ServerSettings:
    source: HospitalSource
    hospital: Hospital  # as it was at the start
    dispatch: Settings
    start_time: StartTime | None  # only on simulated time
    console: ConsoleSettings | None
    webhooks: WebhookSettings | None
    journal: Path | None
    vehicles: VehicleSettings
    simulated: bool = False


def read_settings(
    declare: Declare, simulated: bool, usual_journal: Path, requests_optional: bool = False
) -> ServerSettings:
    """`usual_journal` is used if none is named, unless time is `simulated`."""
    source = HospitalSource(declare, requests_optional)
    hospital = source.read()
    description = "What the robot's BatteryState.percentage reads when full: 1 or 100"
    scales = {
        robot.name: declare(f"battery_scale.{robot.name}", 1.0, description, (1, 100))
        for robot in hospital.fleet.robots
    }
    try:
        dispatch = Settings(**read_fields(declare, Settings), battery_scale=scales)
    except ValueError as error:
        raise CannotStart(f"parameter {error}") from error
    if simulated and dispatch.clock_margin == Settings.clock_margin:
        dispatch = replace(dispatch, clock_margin=_SIMULATED_CLOCK_MARGIN)
    start_time = StartTime(declare, hospital.fleet)
    wants_console = declare("console.enabled", True, "Serve the operator console")
    console = ConsoleSettings(**read_fields(declare, ConsoleSettings, "console."))
    webhooks = WebhookSettings(**read_fields(declare, WebhookSettings, "webhooks."))
    description = "The journal's file; empty for one under ROS_HOME or, on simulated time, for none"
    named = declare("journal", "", description)
    journal = Path(named) if named else None if simulated else usual_journal
    return ServerSettings(
        source,
        hospital,
        dispatch,
        start_time if simulated else None,
        console if wants_console else None,
        webhooks if webhooks.addresses() else None,
        journal,
        read_vehicle_settings(declare, hospital, simulated, journal),
        simulated,
    )
