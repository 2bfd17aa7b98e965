"""Who may do what. Each route names one `Right`, and each role has a set of them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Right(Enum):
    """The value completes "only ... may do this"."""

    NONE = "anybody"  # without signing in
    READ_OWN = "a user"  # the handler must show only what `User.sees`
    READ_ALL = "a user who sees all places"
    ORDER = "a ward, the pharmacy or an operator"  # the handler must check `User.sees`
    SUPPLY = "the pharmacy or an operator"
    OPERATE = "an operator"
    ADMINISTER = "an admin"


# Each role has the rights of those before it.
_ADDED = {
    "viewer": (Right.NONE, Right.READ_OWN, Right.READ_ALL),
    "ward": (Right.ORDER,),
    "pharmacy": (Right.SUPPLY,),
    "operator": (Right.OPERATE,),
    "admin": (Right.ADMINISTER,),
}
ROLES = tuple(_ADDED)
_RIGHTS = {
    role: frozenset(right for each in ROLES[: rank + 1] for right in _ADDED[each])
    for rank, role in enumerate(ROLES)
}


@dataclass(frozen=True)
class User:
    name: str  # empty unless it is proven: by the user's own token, or by the proxy
    role: str
    places: frozenset[str] | None = None  # None is all of them

    def may(self, right: Right) -> bool:
        if right is Right.READ_ALL and self.places is not None:
            return False
        return right in _RIGHTS[self.role]

    def sees(self, place: str, origin: str | None = None) -> bool:
        """A request belongs to the places at both of its ends."""
        return self.places is None or place in self.places or origin in self.places


# Whoever has the shared token or, where there is no sign-in, is on this machine.
UNNAMED_ADMIN = User("", "admin")
STRANGER = User("", "viewer", frozenset())  # at a route that needs no sign-in
