"""Decides who is let in: by rate, Host, Origin, sign-in and role."""

from __future__ import annotations

import ipaddress
import re
import time
from collections import OrderedDict

from aiohttp import web

from amr_dispatch.formats.text import quoted
from amr_dispatch.web.access import STRANGER, Right, User
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.settings import ConsoleSettings, is_loopback
from amr_dispatch.web.sign_in import SignIn

# With Trusted Types required, a browser will parse no string as markup. The one policy that is
# allowed, in workers.js, gives only the addresses of the page's two workers.
SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types workers"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "amr_dispatch",
}

_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]+)?")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_CLIENTS_REMEMBERED = 4096
# The page is some fifty files, and at a change of shift every ward opens it through one proxy.
_PAGE_FILE_COST = 0.05


class RateLimit:
    """A token bucket for each client."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._buckets: OrderedDict[object, tuple[float, float]] = OrderedDict()

    def allows(self, client: object, now: float, cost: float = 1.0) -> bool:
        burst = self._limits.burst
        left, then = self._buckets.pop(client, (burst, now))
        left = min(burst, left + (now - then) * self._limits.rate)
        allowed = left >= cost
        self._buckets[client] = (left - cost * allowed, now)
        if len(self._buckets) > _CLIENTS_REMEMBERED:
            self._buckets.popitem(last=False)
        return allowed


class Guard:
    def __init__(self, settings: ConsoleSettings, limits: Limits) -> None:
        self.sign_in = SignIn(settings)
        self._names = settings.host_names | {settings.host.lower()}
        self._rate = RateLimit(limits)

    def admit(self, request: web.Request, right: Right) -> User:
        """Raises an HttpError unless the caller has the right."""
        user, standing = STRANGER, "refused"
        try:
            self._check_host(request)
            if right is not Right.NONE:
                _check_origin(request)
                user = self.sign_in.user(request)
            standing = "public" if right is Right.NONE else "signed in"
        finally:
            # Behind a proxy all clients have one address, and none may use up another's share.
            client = (request.remote, standing, user.name)
            cost = _PAGE_FILE_COST if standing == "public" else 1.0
            if not self._rate.allows(client, time.monotonic(), cost):
                raise HttpError(429, "too many requests: slow down", headers={"Retry-After": "1"})
        require(user, right)
        return user

    def _check_host(self, request: web.Request) -> None:
        """A page elsewhere could point a name of its own at this machine (DNS rebinding)."""
        locked = self.sign_in.required
        if not locked and any(header in request.headers for header in _PROXY_HEADERS):
            raise HttpError(403, "a console behind a proxy needs a token: set console.token_file")
        host = request.headers.get("Host", "").lower()
        if match := _HOST.fullmatch(host):
            name = match["address"] or match["name"]
            if is_loopback(name) or name in self._names or (locked and _is_address(name)):
                return
        raise HttpError(403, f"the host {quoted(host)} is not among console.allowed_hosts")


def require(user: User, right: Right, deed: str = "do this") -> None:
    if not user.may(right):
        raise HttpError(403, f"only {right.value} may {deed}, and your role is {user.role}")


def _check_origin(request: web.Request) -> None:
    """Programs send neither of these headers; browsers do, and no page can forge them."""
    origin, host = request.headers.get("Origin"), request.headers.get("Host", "").lower()
    if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
        raise HttpError(403, f"the origin {quoted(origin)} is not the console's own")
    if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
        raise HttpError(403, "a page from another origin may not use the console")


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
