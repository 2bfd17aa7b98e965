"""How the API says no."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from aiohttp import web


class HttpError(Exception):
    """Raised anywhere in handling a request; the client gets the message."""

    def __init__(
        self,
        status: int,
        message: str,
        faults: Iterable[str] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.faults = list(faults)
        self.headers = headers

    def response(self) -> web.Response:
        body = {"ok": False, "message": self.message, "faults": self.faults}
        return web.json_response(body, status=self.status, headers=self.headers)
