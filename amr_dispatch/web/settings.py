"""Where the console listens, and whom it lets in."""

from __future__ import annotations

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SHORTEST_TOKEN = 16


class ConsoleError(Exception):
    """The console cannot start. The text says why, and what to do."""


def _setting(default: Any, description: str, bounds: tuple[int, int] | None = None) -> Any:
    return field(default=default, metadata={"description": description, "range": bounds})


@dataclass(frozen=True)
class ConsoleSettings:
    """The token is kept in a file because anyone on a ROS graph can read a parameter."""

    host: str = _setting("127.0.0.1", "Address to listen on; any but loopback needs a token")
    port: int = _setting(8780, "Port to listen on; 0 takes any free one", (0, 65535))
    token_file: str = _setting("", "File that holds the token which every client must give")
    allowed_hosts: str = _setting(
        "", "Host names by which clients reach the console, separated by commas"
    )
    users_file: str = _setting("", "File of users and roles, kept by `amr-dispatch user`")
    proxy: str = _setting("", "Addresses or networks of the sign-in proxy, separated by commas")
    proxy_secret_file: str = _setting("", "File that holds the password which the proxy must give")
    proxy_user_header: str = _setting("X-Forwarded-User", "Where the proxy names the user")
    proxy_groups_header: str = _setting("X-Forwarded-Groups", "Where it lists the user's groups")

    @property
    def host_names(self) -> frozenset[str]:
        names = (name.strip().lower() for name in self.allowed_hosts.split(","))
        return frozenset(name for name in names if name)

    def read_token(self) -> str:
        """Empty only where there are users, or no other machine can reach the console."""
        if self.token_file:
            return _read_token(Path(self.token_file).expanduser())
        if self.users_file:
            return ""
        if not is_loopback(self.host):
            exposure = f"listening on {self.host or 'every address'}"
        elif self.host_names:
            exposure = f"answering to {self.allowed_hosts}"
        else:
            return ""
        raise ConsoleError(
            f"{exposure} needs a token: set the console's token_file to a file that holds one, "
            "such as the output of `openssl rand -hex 24`, or set its users_file"
        )

    def proxy_networks(self) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
        names = [name.strip() for name in self.proxy.split(",") if name.strip()]
        if names and not self.users_file:
            raise ConsoleError("console.proxy needs console.users_file, which gives the roles")
        if self.proxy_secret_file and not names:
            raise ConsoleError("console.proxy_secret_file needs console.proxy, the proxy's address")
        try:
            return [ipaddress.ip_network(name) for name in names]
        except ValueError as error:
            raise ConsoleError(f"console.proxy must list IP addresses: {error}") from error

    def read_proxy_secret(self) -> str:
        path = self.proxy_secret_file
        return _read_token(Path(path).expanduser()) if path else ""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _read_token(path: Path) -> str:
    try:
        token = path.read_text(encoding="utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise ConsoleError(f"cannot read the token file {path}: {error.strerror}") from error
    if len(token) < SHORTEST_TOKEN or not all("!" <= each <= "~" for each in token):
        raise ConsoleError(
            f"{path} must hold one token of at least {SHORTEST_TOKEN} ASCII characters, "
            "without spaces"
        )
    return token
