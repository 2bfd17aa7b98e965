"""Parses the command line, runs a command and turns its errors into an exit status."""

from __future__ import annotations

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence

from amr_dispatch.cli import check, import_map, journal, plan, serve, simulate, size, user, world
from amr_dispatch.cli.common import BAD_INPUT
from amr_dispatch.formats import InputError

_COMMANDS = (plan, check, simulate, size, serve, import_map, world, journal, user)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="amr-dispatch",
        description="Plans and checks the shifts of hospital delivery robots. "
        "With no files given, a command runs on the bundled hospital.",
        epilog="Exit status: 0 fine; 1 a request is at risk or unserved, or a plan is invalid; "
        "2 bad input.",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names beyond the locale
    args = build_parser().parse_args(arguments)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    return status
