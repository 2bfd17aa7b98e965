"""Typed access to another program's YAML, JSON or XML, with errors that say where."""

from __future__ import annotations

import builtins
import itertools
import json
import re
from dataclasses import dataclass
from typing import Any

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import Faults, InputError
from amr_dispatch.formats.importers.xml_tree import parse_xml
from amr_dispatch.formats.source import FilePath, decode, read_bytes
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.yaml_tree import NULLS, Node, parse_tree

MOST_NAMED = 200  # each lift is tried against each vertex and each level
_MEND = "Mend it, or save the file again from the program that made it"
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


@dataclass(frozen=True)
class Value:
    """What is absent reads as empty text, an empty list or an empty mapping."""

    node: Node
    file: str
    path: str = ""

    @property
    def absent(self) -> bool:
        return self.node.plain and isinstance(self.node.value, str) and self.node.value in NULLS

    def error(self, problem: str, remedy: str = _MEND) -> InputError:
        return InputError.at(self.file, self.node.line, f"{self.path or 'it'} {problem}", remedy)

    def get(self, key: str) -> Value:
        return self._child(self._as(dict, "a mapping").get(key), f"{self.path}.{key}".lstrip("."))

    def require(self, key: str) -> Value:
        value = self.get(key)
        if value.absent:
            raise self.error(f"has no {key}")
        return value

    def at(self, position: int) -> Value:
        items = self._as(builtins.list, "a list")
        item = items[position] if position < len(items) else None
        return self._child(item, f"{self.path}[{position}]")

    def list(self) -> builtins.list[Value]:
        return [self.at(position) for position in range(len(self._as(builtins.list, "a list")))]

    def mapping(self) -> dict[str, Value]:
        return {key: self.get(key) for key in self._as(dict, "a mapping")}

    def named(self) -> dict[str, Value]:
        """Levels or lifts: a mapping whose keys become names in our map."""
        if len(self._as(dict, "a mapping")) > MOST_NAMED:
            raise self.error(f"has more entries than the limit of {MOST_NAMED}", "Split the map")
        named = {
            self._child(Node(key, None), self.path).name(): value
            for key, value in self.mapping().items()
        }
        if "" in named or len(named) < len(self.mapping()):
            raise self.error("has an empty name, or two that differ only in their spaces")
        return named

    def text(self) -> str:
        return str(self._as(str, "a single value")).strip()

    def name(self) -> str:
        if re.search("[\\ud800-\\udfff]", self.text()):  # JSON can hold half a character
            raise self.error(f"has the name {quoted(self.text())}, which is not valid Unicode")
        if len(self.text()) > limits.NAME_CHARACTERS:
            raise self.error(
                f"has the name {quoted(self.text())}, which is longer than the limit of "
                f"{limits.NAME_CHARACTERS} characters",
                "Shorten it",
            )
        return self.text()

    def number(self, default: float | None = None) -> float:
        text = self.text()
        if not text and default is not None:
            return default
        if not _NUMBER.fullmatch(text) or abs(float(text)) > limits.NUMBER:
            found = f"is {quoted(text)}" if text else "is missing"
            raise self.error(f"{found}, but must be a number of at most {limits.NUMBER:,.0f}")
        return float(text)

    def integer(self) -> int:
        whole = re.fullmatch(r"([-+]?[0-9]{1,20})(\.0*)?", self.text())
        if whole is None:
            raise self.error(f"is {quoted(self.text())}, but must be a whole number")
        return int(whole[1])

    def index(self, vertices: int) -> int:
        if not 0 <= self.integer() < vertices:
            raise self.error(f"names vertex {self.integer()}, but the level has only {vertices}")
        return self.integer()

    def flag(self) -> bool:
        if self.text().lower() not in _FLAGS:
            raise self.error(f"is {quoted(self.text())}, but must be true or false")
        return _FLAGS[self.text().lower()]

    def _as(self, kind: type, description: str) -> Any:
        value = self.node.value
        if self.absent or value in ({}, []):  # programs differ in how they write nothing
            return kind()
        if not isinstance(value, kind):
            raise self.error(f"must be {description}")
        return value

    def _child(self, node: Node | None, path: str) -> Value:
        if node is None or node.line is None:
            node = (node or Node("", None, True))._replace(line=self.node.line)
        return Value(node, self.file, path)


def read_value(path: FilePath) -> Value:
    faults = Faults(path)
    text = decode(read_bytes(path, limits.YAML_BYTES), faults.file)
    if re.match(r"\s*<[?!\w]", text):
        tree = parse_xml(text, faults)
    elif re.match(r'\s*\{\s*"', text):  # YAML refuses JSON's tabs and some of its escapes
        tree = _parse_json(text, faults)
    elif re.match(r"\s*(#!.*\s*)?\(\s*format_version\b", text):
        raise site_editor_error(faults.file)
    else:
        tree = parse_tree(text, faults)
    faults.raise_any()
    return Value(tree, faults.file)


def site_editor_error(file: str) -> InputError:
    problem = "it is a file of the RMF Site Editor, which is not read"
    return InputError.at(file, None, problem, "Export its nav graphs, and import one of those")


def _parse_json(text: str, faults: Faults) -> Node:
    values = itertools.count(1)

    def node(data: object, depth: int) -> Node:
        if next(values) > limits.YAML_VALUES:
            problem = f"it has more values than the limit of {limits.YAML_VALUES:,}"
            raise faults.fatal(None, problem, "Shorten it")
        if depth > limits.NESTING:
            raise RecursionError
        if isinstance(data, dict):
            return Node({key: node(each, depth + 1) for key, each in data.items()}, None)
        if isinstance(data, list):
            return Node([node(each, depth + 1) for each in data], None)
        return Node("", None, True) if data is None else Node(str(data), None)

    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        data: dict[str, object] = {}
        for key, value in pairs:
            if data.setdefault(key, value) != value:
                faults.add(
                    None, f"the key {quoted(key)} is repeated with another value", "Keep one"
                )
        return data

    try:
        data = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=mapping
        )
        return node(data, 0)
    except json.JSONDecodeError as error:
        raise faults.fatal(error.lineno, f"it is not valid JSON: {error.msg}", _MEND) from None
    except RecursionError:
        problem = f"it is nested deeper than the limit of {limits.NESTING} levels"
        raise faults.fatal(None, problem, "Check the brackets") from None
