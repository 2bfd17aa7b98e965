"""A first pass over a workbook, which enforces the limits before openpyxl loads anything."""

from __future__ import annotations

import contextlib
import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import over_limit
from amr_dispatch.formats.errors import InputError

_MERGED = re.compile(r"([A-Z]+[0-9]+):[A-Z]+([0-9]{1,7})")


@dataclass
class Part:
    """What openpyxl's streaming reader does not tell about a sheet, by cell reference."""

    formulas_without_value: set[str] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    merged_down_to: dict[str, int] = field(default_factory=dict)


class Survey:
    """Raises InputError past a limit, and ValueError for what no spreadsheet writes."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._part = Part()
        self._elements = self._loose = self._in_row = self._depth = self._rows = self._line = 0
        self._row_is_empty = False
        self._row_depth: int | None = None
        self._cell: dict[str, str] = {}
        self._open = ""

    def parts(self, data: bytes) -> dict[str, Part]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > limits.WORKBOOK_PARTS:
                raise over_limit(self._name, None, "parts", limits.WORKBOOK_PARTS)
            if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
                limit = limits.UNPACKED_BYTES // limits.MEGABYTE
                problem = f"unpacked, it is larger than the limit of {limit} MB"
                raise InputError.at(self._name, None, problem, "Save the one sheet as CSV")
            return {member.filename: self._read(archive, member) for member in members}

    def _read(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Part:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("an unusual compression")
        # zipfile stops at the stated size, but only after unpacking all that one read asks for.
        stated, member.file_size = member.file_size, member.file_size + 1
        with archive.open(member) as file:
            content = file.read(stated + 1)
        if len(content) != stated:
            raise ValueError("a part is not of its stated size")
        self._part, self._depth, self._row_depth = Part(), 0, None
        self._line = 0
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        with contextlib.suppress(expat.ExpatError):  # a picture, or damage that openpyxl reports
            parser.Parse(content, True)
        return self._part

    def _doctype(self, *_: object) -> None:
        raise ValueError("it defines XML entities")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open = tag = tag.rpartition(":")[2]
        self._depth += 1
        self._elements += 1
        if self._row_depth is not None:
            self._in_row += 1
        elif tag in ("row", "si") or (tag == "c" and self._depth == 2):  # the last is calcChain's
            self._row_depth, self._in_row = self._depth, 0
            self._row_is_empty = tag == "row"
        else:
            self._loose += 1
        if self._depth > limits.NESTING:
            raise over_limit(self._name, None, "levels of nesting", limits.NESTING)
        if self._elements > limits.WORKBOOK_ELEMENTS:
            raise over_limit(self._name, None, "XML elements", limits.WORKBOOK_ELEMENTS)
        if max(self._loose, self._in_row) > limits.ELEMENTS_TOGETHER:
            raise over_limit(self._name, None, "styles and settings", limits.ELEMENTS_TOGETHER)

        if tag == "row":
            stated = attributes.get("r", "")
            self._line = int(stated) if re.fullmatch("[0-9]{1,7}", stated) else self._line + 1
            if attributes.get("hidden") in ("1", "true"):
                self._part.hidden_rows.add(self._line)
        elif tag == "c":
            self._cell = attributes
        elif tag == "f" and "r" in self._cell and self._cell.get("t") != "str":
            self._part.formulas_without_value.add(self._cell["r"])
        elif tag == "mergeCell" and (match := _MERGED.fullmatch(attributes.get("ref", ""))):
            self._part.merged_down_to[match[1]] = int(match[2])

    def _characters(self, _: str) -> None:
        if self._open in ("v", "t") and self._row_is_empty:
            self._row_is_empty = False
            self._rows += 1
            if self._rows > limits.ROWS:  # sooner than openpyxl would get there
                raise over_limit(self._name, None, "rows", limits.ROWS)
        if self._open == "v":
            self._part.formulas_without_value.discard(self._cell.get("r", ""))

    def _end(self, tag: str) -> None:
        if self._depth == self._row_depth:
            self._row_depth = None
        if self._depth == 3:
            self._cell = {}
        self._depth -= 1
        self._open = ""
