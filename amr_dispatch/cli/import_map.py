"""amr-dispatch import-map: prints our map YAML for a map drawn in another tool."""

from __future__ import annotations

import argparse
import sys

from amr_dispatch.cli.common import FINE, whole_number


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "import-map",
        help="convert an Open-RMF, Nav2, LIF or openTCS map",
        description="Prints our map YAML, and on standard error what was assumed or dropped.",
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="an Open-RMF building file or nav graph, a Nav2 route graph in GeoJSON, "
        "a LIF layout or an openTCS plant model",
    )
    parser.add_argument(
        "--graph",
        metavar="N",
        type=whole_number(0),
        help="which graph of a building file (default: the lowest that has lanes)",
    )
    parser.add_argument(
        "--vehicle-type",
        metavar="ID",
        help="which vehicle type of a LIF file (default: the ways of all together)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from amr_dispatch.formats.importers import import_map
    from amr_dispatch.formats.map_file import dump_map
    from amr_dispatch.formats.text import counted

    site, notes = import_map(args.file, args.graph, args.vehicle_type)
    # A map is UTF-8 whatever the terminal is, or a name beyond its locale would change.
    sys.stdout.buffer.write(dump_map(site).encode())
    parts = {
        "floor": site.floors,
        "place": site.places,
        "corridor": site.corridors,
        "door": site.doors,
        "lift": site.lifts,
        "charger": site.chargers,
    }
    totals = ", ".join(counted(len(part), noun) for noun, part in parts.items())
    print(f"Imported {totals}.", *(f"- {note}" for note in notes), sep="\n", file=sys.stderr)
    return FINE
