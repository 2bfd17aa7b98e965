"""`amr-dispatch serve`: runs the dispatcher, its journal and its console without ROS."""

from __future__ import annotations

import argparse
import logging
import sys
from typing import Any

from amr_dispatch.cli.common import BAD_INPUT, FINE, positive_number, whole_number
from amr_dispatch.formats import printable
from amr_dispatch.formats.times import DATE_ORDERS

_FILE = {"metavar": "FILE"}
# Each option, the setting that it stands for, its help, and what else argparse is told.
_OPTIONS: tuple[tuple[str, str, str, dict[str, Any]], ...] = (
    ("--map", "map", "the map (default: the bundled hospital's)", _FILE),
    ("--fleet", "fleet", "the robots and shifts (default: likewise)", _FILE),
    ("--requests", "requests", "the requests (default: none with --map or --fleet)", _FILE),
    ("--date-order", "date_order", "whether 03/04 is in April or March", {"choices": DATE_ORDERS}),
    ("--journal", "journal", "the journal (default: under ~/.local/state; none for sim)", _FILE),
    ("--users", "console.users_file", "who may sign in, as `user add` writes it", _FILE),
    ("--host", "console.host", "the console's address (default: 127.0.0.1)", {"metavar": "HOST"}),
    (
        "--port",
        "console.port",
        "the console's port; 0 takes a free one (default: 8780)",
        {"metavar": "N", "type": whole_number(0, 65535)},
    ),
    ("--broker", "broker", "of VDA 5050 vehicles: mqtt://HOST, or mqtts://", {"metavar": "URL"}),
    (
        "--handover",
        "handover",
        "what ends a vehicle's handover: a person, or its stated time (default: confirm)",
        {"choices": ("confirm", "timed")},
    ),
    (
        "--speed",
        "speed",
        "with --robots sim: simulated seconds a real second (default: 20)",
        {"metavar": "X", "type": positive_number},
    ),
)


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    summary = "run the dispatcher and its console, without ROS"
    parser = commands.add_parser("serve", help=summary, description=summary)
    parser.add_argument("--robots", choices=("sim",), help="simulate every robot, and the clock")
    parser.add_argument(
        "--settings",
        metavar="FILE",
        help="YAML, under the names of the ROS parameters; the options below go over it",
    )
    for option, setting, help_, more in _OPTIONS:
        parser.add_argument(option, dest=setting, help=help_, **more)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from amr_dispatch.server.parameters import CannotStart
    from amr_dispatch.server.settings_file import SettingsFile
    from amr_dispatch.server.standalone import Standalone

    logging.basicConfig(format="%(levelname)s %(message)s")
    logging.getLogger("amr_dispatch").setLevel(logging.INFO)
    given = {setting: getattr(args, setting) for _, setting, *_ in _OPTIONS}
    options = {setting: value for setting, value in given.items() if value is not None}
    try:
        if "speed" in options and args.robots != "sim":
            raise CannotStart("--speed is for simulated robots; add --robots sim, or leave it out")
        if args.robots == "sim" and {"broker", "handover"} & set(options):
            raise CannotStart("--broker and --handover are for vehicles; leave out --robots sim")
        Standalone(SettingsFile(args.settings, options), simulated=args.robots == "sim").run()
    except CannotStart as error:
        print(printable(str(error)), file=sys.stderr)
        return BAD_INPUT
    return FINE
