"""The users file: each person's role, places and the hash of their token."""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from amr_dispatch.formats import InputError, printable, suggest
from amr_dispatch.formats.text import quoted
from amr_dispatch.web.access import ROLES, User

VERSION = 1
GROUP = "group:"  # an entry whose name begins so is for a group that the proxy reports
_NAME_CHARACTERS = 120
_RESTORE = "Restore it, or remove it and add the users again"


@dataclass(frozen=True)
class Account:
    user: User
    token_sha256: str  # empty for a group


Accounts = dict[str, Account]  # by name, without case


def new_token() -> str:
    return secrets.token_hex(24)


def digest(token: str) -> str:
    """A token is 192 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def make_user(name: str, role: str, places: Iterable[str], file: object = "") -> User:
    """Raises InputError if the three do not make a user."""
    own = frozenset(places)
    bare = name.removeprefix(GROUP)
    if not bare or bare != printable(bare).strip() or len(name) > _NAME_CHARACTERS:
        problem = f"{quoted(name)} cannot be a name"
        remedy = f"Give 1 to {_NAME_CHARACTERS} characters, with no space at either end"
    elif role not in ROLES:
        problem, remedy = f"there is no role {quoted(role)}", suggest(role, ROLES)
    elif role == "ward" and not own:
        problem, remedy = f"the ward user {quoted(name)} has no places", "Give them with --places"
    elif own and role not in ("ward", "viewer"):
        problem = f"the role {role} covers all places, but {quoted(name)} is given some"
        remedy = "Give places only to a ward or a viewer"
    else:
        return User(name, role, own or None)
    raise InputError.at(file, None, problem, remedy)


def read_accounts(path: Path) -> Accounts:
    return _parse(_read(path), path)


@contextmanager
def editing(path: Path) -> Iterator[Accounts]:
    """Stores what the block leaves. Readers see the old file or the new; editors take turns."""
    path = path.resolve()
    try:
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            accounts = read_accounts(path) if path.exists() else {}
            yield accounts
            _replace(path, _dump(accounts))
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        problem = f"it cannot be written: {error.strerror}"
        raise InputError.at(path, None, problem, "Check its folder and permissions") from error


class UsersFile:
    """Looks at the file for each question, so that a change takes effect at once.

    Every method raises InputError while the file is missing or faulty.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._data: bytes | None = None
        self._accounts: Accounts = {}
        self._by_token: dict[str, User] = {}
        self._refresh()

    def with_token(self, token: str) -> User | None:
        self._refresh()
        return self._by_token.get(digest(token))

    def named(self, name: str, groups: Iterable[str]) -> User | None:
        """A person's own entry, or else the highest role among their groups'."""
        self._refresh()
        key = name.casefold()
        if key in self._accounts and not key.startswith(GROUP):
            return self._accounts[key].user
        keys = (GROUP + group.casefold() for group in groups)
        found = [self._accounts[each].user for each in keys if each in self._accounts]
        if not found:
            return None
        role = max((each.role for each in found), key=ROLES.index)
        places = [place for each in found if each.role == role for place in each.places or [""]]
        return User(name, role, None if "" in places else frozenset(places))

    def _refresh(self) -> None:
        if (data := _read(self._path)) != self._data:
            self._accounts, self._data = _parse(data, self._path), data
            self._by_token = {each.token_sha256: each.user for each in self._accounts.values()}


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        remedy = "Check the path and permissions; `amr-dispatch user add` makes the file"
        raise InputError.at(path, None, f"it cannot be read: {error.strerror}", remedy) from error


def _parse(data: bytes, path: Path) -> Accounts:
    if not data.strip():
        return {}
    try:
        content = json.loads(data)
        if (version := content["version"]) != VERSION:
            problem = f"it is of version {quoted(version)}, and this release reads {VERSION}"
            raise InputError.at(path, None, problem, "Upgrade amr_dispatch")
        accounts = [_account(entry, path) for entry in content["users"]]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError.at(path, line, "it is not a users file", _RESTORE) from None
    by_name = {each.user.name.casefold(): each for each in accounts}
    if len(by_name) < len(accounts):
        raise InputError.at(path, None, "it has a name twice", "Remove one of the two entries")
    return by_name


def _account(entry: Mapping[str, object], path: Path) -> Account:
    name, role, places, token = (entry[key] for key in ("name", "role", "places", "token_sha256"))
    if not isinstance(places, list):
        raise TypeError(places)
    if not all(isinstance(each, str) for each in (name, role, token, *places)):
        raise TypeError(entry)
    return Account(make_user(str(name), str(role), places, path), str(token))


def _dump(accounts: Accounts) -> str:
    users = [
        {
            "name": each.user.name,
            "role": each.user.role,
            "places": sorted(each.user.places or ()),
            "token_sha256": each.token_sha256,
        }
        for each in accounts.values()
    ]
    return json.dumps({"version": VERSION, "users": users}, indent=2) + "\n"


def _replace(path: Path, text: str) -> None:
    """A new file is for its owner alone. An old one stays readable by the same dispatcher."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            if path.exists():
                old = path.stat()
                os.fchmod(handle, old.st_mode)
                with suppress(PermissionError):
                    os.fchown(handle, old.st_uid, old.st_gid)
            file.write(text)
            file.flush()
            os.fsync(handle)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
