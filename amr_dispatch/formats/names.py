"""Ids and names, and finding a name however it was typed."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import BadValue, suggest
from amr_dispatch.formats.text import quoted


def check_name(text: str) -> str:
    """The name as typed, but for spaces around it and how accents and line ends are stored."""
    name = text.strip()
    if not name:
        raise BadValue("is empty", "Fill it in")
    if len(name) > limits.NAME_CHARACTERS:
        remedy = f"Keep to the limit of {limits.NAME_CHARACTERS} characters"
        raise BadValue(f"{quoted(name)} is too long", remedy)
    if re.search(r"[\x00\ud800-\udfff]", name):
        raise BadValue(f"{quoted(name)} holds a character that is not text", "Remove it")
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", name))


def normalise(text: str) -> str:
    """The same for `Ward 1`, `ward_1` and `WARD-1`, but not for `level -1` and `level 1`."""
    plain = unicodedata.normalize("NFKC", text[: 2 * limits.NAME_CHARACTERS]).casefold().strip()
    return re.sub(r"\s+|[_-]", "_", plain)


class Names:
    """Known names. Letter case and spacing do not matter, where only one name fits."""

    def __init__(self, known: Collection[str], where: str) -> None:
        self._known = dict.fromkeys(known)
        self._where = where
        normal_forms = [normalise(name) for name in known]
        counts = Counter(normal_forms)
        self._by_normal_form = {
            key: name for key, name in zip(normal_forms, known, strict=True) if counts[key] == 1
        }

    def find(self, text: str) -> str | None:
        return str(text) if text in self._known else self._by_normal_form.get(normalise(text))

    def read(self, text: str) -> str:
        name = self.find(check_name(text))
        if name is None:
            raise BadValue(f"{quoted(text)} is not {self._where}", suggest(text, self._known))
        return name
