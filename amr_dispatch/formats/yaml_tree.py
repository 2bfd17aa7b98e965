"""Bounded YAML, with lines. Every scalar stays text until a schema says what it is."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import Faults
from amr_dispatch.formats.source import FilePath, decode, read_bytes
from amr_dispatch.formats.text import quoted

NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Node(NamedTuple):
    value: str | list[Node] | dict[str, Node]
    line: int | None  # of its key, where it has one
    plain: bool = False  # a scalar without quotes


def read_tree(path: FilePath, faults: Faults) -> Node:
    return parse_tree(decode(read_bytes(path, limits.YAML_BYTES), faults.file), faults)


def parse_tree(text: str, faults: Faults) -> Node:
    """Repeated keys are added to `faults`. What stops the reading is raised."""
    try:
        return _Builder(yaml.parse(text, _Loader), faults).document()
    except yaml.MarkedYAMLError as error:
        raise faults.fatal(*_syntax_fault(error, text)) from None
    except yaml.reader.ReaderError as error:
        character = chr(error.character)
        line = text.count("\n", 0, max(0, text.find(character))) + 1
        problem = f"YAML does not allow the character U+{error.character:04X}"
        raise faults.fatal(line, problem, "Remove it") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise faults.fatal(None, f"it is not YAML ({error})", "Check the file") from None


def read_yaml(path: FilePath) -> Any:
    """Another program's YAML as plain data. Keys, `no`, `010` and `7:30` stay text."""
    faults = Faults(path)
    tree = read_tree(path, faults)
    faults.raise_any()
    return plain_data(tree)


def plain_data(node: Node) -> Any:
    value = node.value
    if isinstance(value, dict):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list):
        return [plain_data(each) for each in value]
    if not node.plain:
        return value
    if _INTEGER.fullmatch(value):
        return int(value)
    if _DECIMAL.fullmatch(value):
        return float(value)
    return None if value in NULLS else {"true": True, "false": False}.get(value.lower(), value)


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> tuple[int, str, str]:
    lines = text.split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    problem = f"{quoted(lines[number].strip())} is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != number:
        problem += f", {error.context} that began on line {error.context_mark.line + 1}"
    for near in range(max(0, number - 1), number + 1):
        if "\u00a0" in lines[near]:
            problem = f"{quoted(lines[near].strip())} holds a no-break space, which is text to YAML"
            return near + 1, problem, "Type a plain space in its place"
    if "\t" in lines[number]:
        return number + 1, problem, "Use spaces in place of tabs"
    return number + 1, problem, "Check the indentation, brackets and quotes, and the space after :"


class _Builder:
    def __init__(self, events: Iterator[Any], faults: Faults) -> None:
        self._events = events
        self._faults = faults
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and its height
        self._values = 0
        self._aliases = 0
        self._deepest = 0

    def document(self) -> Node:
        root = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if node.value == "":
                    continue
                if root is not None:
                    problem = "a second YAML document begins here"
                    raise self._faults.fatal(node.line, problem, "Remove the --- above it")
                root = node
        if root is None:
            raise self._faults.fatal(None, "it is empty", "Check that it is the right file")
        return root

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", line, depth)
        values_before, deepest_outside = self._values, self._deepest
        self._deepest = 0
        self._count(1, depth, line)
        if event.tag not in (None, "!") and not _is_standard(event.tag):
            self._faults.add(line, f"the tag {quoted(event.tag)} has no meaning here", "Remove it")
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value, line, not event.style and event.tag is None)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self._children(depth + 1)), line)
        else:
            node = Node(self._mapping(depth + 1), line)
        if event.anchor is not None:
            self._anchors[event.anchor] = (
                node,
                self._values - values_before,
                self._deepest - depth,
            )
        self._deepest = max(self._deepest, deepest_outside)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth)

    def _mapping(self, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        children = self._children(depth)
        for key in children:
            value = next(children)
            if not isinstance(key.value, str):
                self._faults.add(key.line, "a key is a list or a mapping", "Put it in quotes")
            elif key.value == "<<" and key.plain:
                self._merge(merged, value)
            elif key.value in own:
                self._faults.add(
                    key.line,
                    f"the key {quoted(key.value)} is repeated from line {own[key.value].line}",
                    "Remove or rename one of the two",
                )
            else:
                own[key.value] = Node(value.value, key.line, value.plain)
        return merged | own if merged else own

    def _merge(self, merged: dict[str, Node], source: Node) -> None:
        for each in source.value if isinstance(source.value, list) else [source]:
            if isinstance(each.value, dict):
                for key, value in each.value.items():
                    merged.setdefault(key, value)
            else:
                self._faults.add(each.line, "<< can merge only mappings", "Write <<: *name")

    def _alias(self, anchor: str, line: int, depth: int) -> Node:
        if anchor not in self._anchors:
            problem = f"the alias {quoted('*' + anchor)} has no complete anchor above it"
            raise self._faults.fatal(line, problem, "Define it first, or put the text in quotes")
        self._aliases += 1
        if self._aliases > limits.YAML_ALIASES:
            problem = f"there are more aliases than the limit of {limits.YAML_ALIASES:,}"
            raise self._faults.fatal(line, problem, "Write the values out")
        node, size, height = self._anchors[anchor]
        self._count(size, depth + height, line)
        return Node(node.value, line, node.plain)

    def _count(self, values: int, depth: int, line: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > limits.NESTING:
            problem = f"it is nested deeper than the limit of {limits.NESTING} levels"
            raise self._faults.fatal(line, problem, "Check the brackets and the indentation")
        if self._values > limits.YAML_VALUES:
            problem = (
                f"it has more values than the limit of {limits.YAML_VALUES:,}, "
                "counting what its aliases stand for"
            )
            raise self._faults.fatal(line, problem, "Shorten it, or use fewer aliases")


def _is_standard(tag: str) -> bool:
    kinds = ("str", "int", "float", "bool", "map", "seq")
    return tag.removeprefix("tag:yaml.org,2002:") in kinds


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # Quoted unless it is a word, so that every version of YAML reads it as text.
        style = None if re.fullmatch(r"[^\W\d][\w .-]*", data) else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)

    def represent_number(self, data: float) -> yaml.ScalarNode:
        number = float(data)
        if number.is_integer() and abs(number) < 1e15:
            return self.represent_int(int(number))
        return self.represent_float(number)


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(float, _Dumper.represent_number)
_Dumper.add_multi_representer(float, _Dumper.represent_number)  # NumPy's too


def dump_yaml(data: object) -> str:
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=999,
    )
