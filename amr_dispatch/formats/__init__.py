"""Reading and writing files, and every message about bad input."""

from amr_dispatch.formats.distance_table import dump_distance_table
from amr_dispatch.formats.errors import Fault, Faults, InputError, suggest
from amr_dispatch.formats.fleet_file import dump_fleet, read_fleet
from amr_dispatch.formats.hospital import Hospital, config_folder, read_hospital
from amr_dispatch.formats.map_file import dump_map, read_map
from amr_dispatch.formats.orders_file import (
    Sheet,
    SheetRow,
    dump_orders,
    parse_order,
    parse_orders,
    read_orders,
    review_orders,
)
from amr_dispatch.formats.plan_file import StoredPlan, dump_plan, plan_data, read_plan
from amr_dispatch.formats.text import csv_cell, printable
from amr_dispatch.formats.yaml_tree import read_yaml

__all__ = [
    "Fault",
    "Faults",
    "Hospital",
    "InputError",
    "Sheet",
    "SheetRow",
    "StoredPlan",
    "config_folder",
    "csv_cell",
    "dump_distance_table",
    "dump_fleet",
    "dump_map",
    "dump_orders",
    "dump_plan",
    "parse_order",
    "parse_orders",
    "plan_data",
    "printable",
    "read_fleet",
    "read_hospital",
    "read_map",
    "read_orders",
    "read_plan",
    "read_yaml",
    "review_orders",
    "suggest",
]
