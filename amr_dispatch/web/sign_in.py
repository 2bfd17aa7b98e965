"""Finds out who is calling: by the shared token, a user's token, or the word of a trusted proxy."""

from __future__ import annotations

import base64
import hmac
import ipaddress
import logging
from pathlib import Path
from urllib.parse import unquote

from aiohttp import web

from amr_dispatch.formats import InputError
from amr_dispatch.formats.text import printable, quoted
from amr_dispatch.web.access import UNNAMED_ADMIN, User
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.settings import ConsoleError, ConsoleSettings
from amr_dispatch.web.users import UsersFile

_OPERATOR_CHARACTERS = 80

_log = logging.getLogger(__name__)


class SignIn:
    def __init__(self, settings: ConsoleSettings) -> None:
        self._token = settings.read_token()
        self._proxies = settings.proxy_networks()
        self._proxy_secret = settings.read_proxy_secret()
        self._user_header = settings.proxy_user_header
        self._groups_header = settings.proxy_groups_header
        self._last_fault = ""
        try:
            path = settings.users_file
            self._users = UsersFile(Path(path).expanduser()) if path else None
        except InputError as error:
            raise ConsoleError(f"the users file {error}") from error

    @property
    def required(self) -> bool:
        return bool(self._token or self._users)

    def user(self, request: web.Request) -> User:
        """Raises an HttpError for anybody who is not let in."""
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        token = given.strip() if scheme.lower() == "bearer" else ""
        if not self.required or (self._token and _same(token, self._token)):
            return UNNAMED_ADMIN
        if self._users is not None:
            try:
                user = self._users.with_token(token) or self._vouched_for(request, self._users)
            except InputError as error:
                raise self._unreadable(error) from None
            self._last_fault = ""
            if user is not None:
                return user
        message = "the token is wrong" if token else "send the header Authorization: Bearer TOKEN"
        raise HttpError(401, message, headers={"WWW-Authenticate": "Bearer"})

    def signature(self, request: web.Request, user: User) -> str:
        """The caller as the journal names them. The last brackets say if the name is proven."""
        address = request.remote
        if self._is_from_proxy(request) and "X-Forwarded-For" in request.headers:
            # The proxy adds the last address. A client can forge the others.
            last = request.headers.getall("X-Forwarded-For")[-1].rpartition(",")[2]
            address = printable(last.strip())[:_OPERATOR_CHARACTERS]
        if user.name:
            return f"{user.name} ({user.role}) at {address}"
        claimed = unquote(request.headers.get("Operator", "")).strip()[:_OPERATOR_CHARACTERS]
        unproven = " (shared token)" if self._users else ""
        return f"{printable(claimed) or 'API client'}{unproven} at {address}"

    def _vouched_for(self, request: web.Request, users: UsersFile) -> User | None:
        names = request.headers.getall(self._user_header, [])
        if len(names) != 1 or not names[0].strip() or not self._is_from_proxy(request):
            return None
        name = printable(names[0].strip())
        lists = request.headers.getall(self._groups_header, [])
        user = users.named(name, (group.strip() for each in lists for group in each.split(",")))
        if user is None:
            raise HttpError(403, f"{quoted(name)} has no role here: ask an admin for one")
        return user

    def _is_from_proxy(self, request: web.Request) -> bool:
        if not self._proxies or request.remote is None:
            return False
        address = ipaddress.ip_address(request.remote)
        if not any(address in network for network in self._proxies):
            return False
        return not self._proxy_secret or _same(_basic_password(request), self._proxy_secret)

    def _unreadable(self, error: InputError) -> HttpError:
        """Nobody signs in while the file is faulty, as the edit may have been to remove a user."""
        if str(error) != self._last_fault:
            self._last_fault = str(error)
            _log.error("no user can sign in: %s", error)
        return HttpError(503, "the users file cannot be read; the dispatcher's log says why")


def _basic_password(request: web.Request) -> str:
    scheme, _, encoded = request.headers.get("Authorization", "").partition(" ")
    try:
        pair = base64.b64decode(encoded if scheme.lower() == "basic" else "")
        return pair.partition(b":")[2].decode()
    except ValueError:
        return ""


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())
