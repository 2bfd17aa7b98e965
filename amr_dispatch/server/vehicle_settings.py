"""Reads and checks the settings for VDA 5050 vehicles."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from amr_dispatch.formats import Hospital
from amr_dispatch.robot.limits import Limits
from amr_dispatch.server.parameters import CannotStart, Declare, read_fields
from amr_dispatch.vda5050.settings import VehicleSettings

_DRIVERS = ("rmf", "simulated", "none")
_CHOICES = {"handover": ("confirm", "timed"), "lifts": _DRIVERS, "doors": _DRIVERS}


def read_vehicle_settings(
    declare: Declare, hospital: Hospital, simulated: bool, journal: Path | None
) -> VehicleSettings:
    """Without a broker, the other settings do not exist."""
    description = "The VDA 5050 vehicles' MQTT broker: mqtt://[user@]host[:port], or mqtts://"
    settings = VehicleSettings(declare("broker", "", description))
    if settings.broker:
        settings = _read_the_rest(settings.broker, declare, hospital, simulated, journal)
    if problem := vehicle_problem(settings, hospital, simulated):
        raise CannotStart(problem)
    return settings


def _read_the_rest(
    broker: str, declare: Declare, hospital: Hospital, simulated: bool, journal: Path | None
) -> VehicleSettings:
    given = VehicleSettings(broker, **read_fields(declare, VehicleSettings))
    handover = given.handover or ("timed" if simulated else "confirm")
    # Where neither a person nor the vehicle hands anything over, nothing real is carried.
    acts = any(robot.vda5050 and robot.vda5050.actions for robot in hospital.fleet.robots)
    trial = simulated or (handover == "timed" and not acts)
    settings = replace(
        given,
        handover=handover,
        lifts=given.lifts or ("simulated" if trial else "none"),
        doors=given.doors or ("simulated" if simulated else "none"),
        memory_folder=given.memory_folder or (f"{journal}.vehicles" if journal else ""),
        limits=Limits(**read_fields(declare, Limits)),
    )
    for name, allowed in _CHOICES.items():
        if (value := getattr(settings, name)) not in allowed:
            raise CannotStart(f"parameter {name} is {value!r}; give one of {', '.join(allowed)}")
    return settings


def vehicle_problem(settings: VehicleSettings, hospital: Hospital, simulated: bool) -> str:
    """Why these files do not suit these settings, if they do not.

    On `simulated` time and without a broker, vehicles are simulated like any other robot.
    """
    site = hospital.site
    vehicles = [robot.name for robot in hospital.fleet.robots if robot.vda5050]
    if not vehicles or (simulated and not settings.broker):
        return ""
    if not settings.broker:
        return f"{vehicles[0]} is a VDA 5050 vehicle; start with the parameter broker"
    if site.table is not None:
        return "a vehicle cannot drive on a distance table; give the map corridors"
    for name, place in site.places.items():
        if place.pose is None:
            return f"place {name!r} has no x and y; driving needs them all"
    for lift in site.lifts if settings.lifts == "rmf" else ():
        if lacking := [stop for stop in lift.stops if stop not in lift.cabins]:
            return f"lift {lift.name} has no cabin at {lacking[0]}; add it to the map's `cabins`"
    return ""
