"""Reads a tree as one of the shipped JSON Schemas describes it.

A validator would come too late: only the schema knows whether `010` is a name or a number. So this
converts and checks in one walk, for the few keywords that our schemas use.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import BadValue, Faults, closest, suggest
from amr_dispatch.formats.names import check_name
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.yaml_tree import NULLS, Node

VERSION = 1
SCHEMAS = Path(__file__).parent / "schemas"

Schema = dict[str, Any]

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Record(dict[str, Any]):
    """A mapping's good values. `lines` has the faulty keys too, which are already reported."""

    def __init__(self, line: int | None = None) -> None:
        self.line = line
        self.lines: dict[str, int | None] = {}

    def part(self, key: str) -> Record:
        found: Record = self.get(key, Record(self.line))
        return found

    def each(self, key: str) -> Iterator[tuple[Any, int | None]]:
        """A list's good items, with their lines."""
        items = self.get(key, Items())
        return zip(items, items.lines, strict=True)


class Items(list[Any]):
    def __init__(self) -> None:
        self.lines: list[int | None] = []


@cache
def load_schema(kind: str) -> Schema:
    schema: Schema = json.loads((SCHEMAS / f"{kind}.schema.json").read_text(encoding="utf-8"))
    return schema


def validate(tree: Node, kind: str, faults: Faults) -> Record:
    """The file's good values, typed. The bad ones are left out and added to `faults`."""
    schema = load_schema(kind)
    _refuse_other_versions(tree, faults)
    keys = tree.value if isinstance(tree.value, dict) else {}
    if not any(closest(key, keys, cutoff=0.8) for key in schema["required"]):
        problem = f"it is not a {kind} file: it has no {' or '.join(schema['required'])}"
        raise faults.fatal(None, problem, f"Give a {kind} file")
    record: Record = _Walk(schema, faults).read(tree, schema, "")
    return record


def _refuse_other_versions(tree: Node, faults: Faults) -> None:
    node = tree.value.get("version") if isinstance(tree.value, dict) else None
    if node is not None and _NUMBER.fullmatch(text := str(node.value)) and float(text) > VERSION:
        problem = f"version {quoted(text)} is newer than this program, which reads {VERSION}"
        raise faults.fatal(node.line, problem, "Upgrade amr-dispatch")


class _Walk:
    def __init__(self, root: Schema, faults: Faults) -> None:
        self._definitions = root.get("definitions", {})
        self._faults = faults

    def read(self, node: Node, schema: Schema, path: str) -> Any:
        """None if it is faulty."""
        schema = self._resolve(schema)
        kind = schema["type"]
        try:
            if kind == "object":
                return self._record(node, schema, path)
            if kind == "array":
                return self._items(node, schema, path)
            if isinstance(kind, list) and "array" in kind:
                return _as_typed(node)
            if not isinstance(node.value, str):
                raise BadValue("is a list or a mapping", "Give a single value")
            if node.plain and not node.value:
                raise BadValue("is empty", "Fill it in, or remove it")
            return _scalar(node.value, schema)
        except BadValue as bad:
            self._faults.add(node.line, f"{path} {bad.problem}", bad.remedy)
            return None

    def _resolve(self, schema: Schema) -> Schema:
        if "$ref" not in schema:
            return schema
        found: Schema = self._definitions[schema["$ref"].rpartition("/")[2]]
        return found

    def _is_blank(self, node: Node, schema: Schema) -> bool:
        """Whether the value is left empty, so that the default applies."""
        if not (node.plain and node.value in NULLS):
            return False
        kind = self._resolve(schema)["type"]
        if node.value == "":  # an empty list is fine, but an empty number was forgotten
            return kind in ("object", "array")
        return node.value == "~" or not isinstance(kind, list)  # something may be named null

    def _record(self, node: Node, schema: Schema, path: str) -> Record:
        properties = schema.get("properties", {})
        blank = self._is_blank(node, schema)
        entries = {} if blank else node.value
        if not isinstance(entries, dict):
            example = ", ".join(f"{key}: ..." for key in list(properties)[:3]) or "name: ..."
            raise BadValue(f"is {_described(node)}, not a mapping", f"Write {{{example}}}")
        if len(entries) < schema.get("minProperties", 0):
            raise BadValue("is empty", "Give at least one")
        record = Record(node.line)
        others = schema.get("additionalProperties", True)
        for typed, child in entries.items():
            key = typed.strip()  # YAML keeps a no-break space
            inner = f"{path}.{key[:60]}" if path else key[:60]
            if key in properties and key in record.lines:
                self._faults.add(child.line, f"{inner} is repeated", "Remove one of the two")
            elif key in properties:
                if not self._is_blank(child, properties[key]):
                    record.lines[key] = child.line
                    if (value := self.read(child, properties[key], inner)) is not None:
                        record[key] = value
            elif others is False:
                self._unknown_key(key, child, properties, record, path)
            elif others is not True:
                self._named_entry(key, child, others, record, path)
        for key in schema.get("required", ()):
            if key not in record.lines:
                meaning = properties[key].get("description", "").rstrip(".")
                remedy = f"Add it: {meaning[:1].lower()}{meaning[1:]}" if meaning else "Add it"
                self._faults.add(node.line, f"{path or 'the file'} has no {key}", remedy)
        return record

    def _unknown_key(self, key: str, node: Node, known: Schema, record: Record, path: str) -> None:
        remedy = suggest(key, known)
        if node.value == "" and key.isdigit():
            remedy = "Write decimals with a point: a comma ends a value"
        elif node.value == "" and ":" in key:
            remedy = "Put a space after the colon"
        if (meant := closest(key, known)) is not None:
            record.lines.setdefault(meant, node.line)  # so that it is not called missing too
        self._faults.add(
            node.line, f"{path or 'the file'} has an unknown key {quoted(key)}", remedy
        )

    def _named_entry(self, key: str, node: Node, schema: Schema, record: Record, path: str) -> None:
        try:
            name = check_name(key)
        except BadValue as bad:
            self._faults.add(node.line, f"a name in {path} {bad.problem}", bad.remedy)
            return
        if name in record:
            problem = f"{quoted(key)} in {path} is repeated from line {record.lines[name]}"
            self._faults.add(node.line, problem, "Remove or rename one of the two")
        value = self.read(node, schema, f"{path}.{name}")
        record[name] = Record(node.line) if value is None else value
        record.lines[name] = node.line

    def _items(self, node: Node, schema: Schema, path: str) -> Items:
        if not isinstance(node.value, list):
            raise BadValue(f"is {_described(node)}, not a list", "Start each item with a dash")
        count = len(node.value)
        if count < schema.get("minItems", 0):
            raise BadValue(f"has {count or 'none'}", f"Give at least {schema['minItems']}")
        if count > schema.get("maxItems", count):
            raise BadValue(f"has {count:,}", f"Keep to the limit of {schema['maxItems']:,}")
        items = Items()
        for number, child in enumerate(node.value, 1):
            if (value := self.read(child, schema["items"], f"{path}[{number}]")) is not None:
                items.append(value)
                items.lines.append(child.line)
        return items


def _described(node: Node) -> str:
    if isinstance(node.value, str):
        return quoted(node.value)
    return "a list" if isinstance(node.value, list) else "a mapping"


def _as_typed(node: Node) -> Any:
    """A value that is passed on to another program, so only its spelling tells its type."""
    if isinstance(node.value, list) and all(isinstance(each.value, str) for each in node.value):
        return [_as_typed(each) for each in node.value]
    if not isinstance(node.value, str):
        raise BadValue("is a mapping, or a list of lists", "Give a value, or a list of values")
    if node.plain and not node.value:
        raise BadValue("is empty", "Fill it in, or remove it")
    if node.plain and node.value in ("true", "false"):
        return node.value == "true"
    if node.plain and _NUMBER.fullmatch(node.value):
        number = _number(node.value, {"type": "number"})
        return int(number) if node.value.lstrip("+-").isdigit() else number
    return node.value


def _scalar(text: str, schema: Schema) -> str | float | bool:
    kind = schema["type"]
    if isinstance(kind, list):  # a name, which an editor may take for a number
        return check_name(text)
    text = text if kind == "string" and "enum" not in schema else text.strip()
    if kind == "boolean":
        if text.lower() not in _TRUTHS:
            raise BadValue(f"{quoted(text)} is neither true nor false", "Write true or false")
        return _TRUTHS[text.lower()]
    if kind != "string":
        return _number(text, schema)
    if "enum" not in schema:
        return text
    if text.lower() not in schema["enum"]:
        raise BadValue(f"{quoted(text)} is not a choice", suggest(text, schema["enum"]))
    return text.lower()


def _number(text: str, schema: Schema) -> float:
    meaning = schema.get("description", "").rstrip(".")
    hint = f" ({meaning[:1].lower()}{meaning[1:]})" if meaning else ""
    if not _NUMBER.fullmatch(text):
        remedy = f"Write digits with a decimal point and no unit{hint}"
        raise BadValue(f"{quoted(text)} is not a number", remedy)
    value = float(text)
    low, high = schema.get("minimum", -limits.NUMBER), schema.get("maximum", limits.NUMBER)
    for broken, wanted in (
        (value <= schema.get("exclusiveMinimum", -float("inf")), "above {exclusiveMinimum:g}"),
        (value >= schema.get("exclusiveMaximum", float("inf")), "below {exclusiveMaximum:g}"),
        (value < low, f"of at least {low:,.10g}"),
        (value > high, f"of at most {high:,.10g}"),
    ):
        if broken and not (value in (float("inf"), -float("inf")) and "{" in wanted):
            remedy = f"Give a number {wanted.format_map(schema)}{hint}"
            raise BadValue(f"{quoted(text)} is out of range", remedy)
    if schema["type"] != "integer":
        return value
    if not value.is_integer():
        raise BadValue(f"{quoted(text)} is not a whole number", f"Give a whole number{hint}")
    return int(value)
