"""`amr-dispatch user`: adds, lists and removes the console's users."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from amr_dispatch.cli.common import FINE
from amr_dispatch.formats import InputError, printable, read_map, suggest
from amr_dispatch.formats.text import quoted
from amr_dispatch.web import users
from amr_dispatch.web.access import ROLES


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    summary = "add, list and remove the console's users; a running console follows at once"
    parser = commands.add_parser("user", help=summary, description=summary)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    add = actions.add_parser("add", help="add a user, and print their token")
    add.add_argument("name", metavar="NAME", help="or group:NAME, for a group of the proxy's")
    add.add_argument("--role", required=True, choices=ROLES)
    add.add_argument("--places", metavar="A,B", default="", help="a ward's or viewer's own places")
    add.add_argument("--map", metavar="FILE", help="check the places against this map")
    listing = actions.add_parser("list", help="print each user's name, role and places")
    remove = actions.add_parser("remove", help="remove a user")
    remove.add_argument("name", metavar="NAME")
    for action, run in ((add, _add), (listing, _list), (remove, _remove)):
        action.add_argument(
            "--users", metavar="FILE", required=True, type=_path, help="the users file"
        )
        action.set_defaults(run=run)


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _add(args: argparse.Namespace) -> int:
    places = [each.strip() for each in args.places.split(",") if each.strip()]
    user = users.make_user(args.name, args.role, places)
    if args.map:
        known = read_map(args.map).places
        for place in places:
            if place not in known:
                problem = f"there is no place {quoted(place)}"
                raise InputError.at(args.map, None, problem, suggest(place, known))
    key = user.name.casefold()
    token = "" if key.startswith(users.GROUP) else users.new_token()
    with users.editing(args.users) as accounts:
        if key in accounts:
            remedy = "Remove that user first, to give a new token or role"
            raise InputError.at(args.users, None, f"{quoted(user.name)} exists", remedy)
        accounts[key] = users.Account(user, token and users.digest(token))
    if token:
        print(token)
    return FINE


def _list(args: argparse.Namespace) -> int:
    accounts = users.read_accounts(args.users)
    for _, account in sorted(accounts.items()):
        user = account.user
        places = printable(",".join(sorted(user.places or ())))
        print(f"{user.name}\t{user.role}\t{places}".rstrip())
    return FINE


def _remove(args: argparse.Namespace) -> int:
    with users.editing(args.users) as accounts:
        if accounts.pop(args.name.casefold(), None) is None:
            names = [each.user.name for each in accounts.values()]
            remedy = suggest(args.name, names) if names else "Check that it is the right file"
            raise InputError.at(args.users, None, f"there is no user {quoted(args.name)}", remedy)
    print(f"{printable(args.name)} is removed", file=sys.stderr)
    return FINE
