"""Settings from a YAML file and the command line, under the names of the ROS parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from amr_dispatch.formats import Faults, suggest
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.yaml_tree import NULLS, Node, plain_data, read_tree
from amr_dispatch.server.parameters import Bounds, CannotStart, Value, checked

VERSION = 1


class SettingsFile:
    """`options` go over the file's values. Call `finish` once every setting has been declared."""

    def __init__(self, path: str | None, options: Mapping[str, object]) -> None:
        self._options = options
        self._faults = Faults(path or "")
        self._given: dict[str, Node] = {}
        self._declared: list[str] = []
        if path:
            self._read(path)
        self.declare("version", VERSION, "Of this file's format", (1, VERSION))
        self._faults.raise_any()

    def declare(self, name: str, default: Value, description: str, bounds: Bounds = None) -> Value:
        self._declared.append(name)
        if name in self._options:
            return checked(name, self._options[name], default, bounds)
        node = self._given.get(name)
        if node is None or (node.plain and node.value in NULLS):
            return default
        is_text = isinstance(default, str) and isinstance(node.value, str)
        try:
            return checked(name, node.value if is_text else plain_data(node), default, bounds)
        except CannotStart as error:
            problem, _, remedy = str(error).rpartition("; ")
            self._faults.add(node.line, problem, remedy.capitalize())
            return default

    def finish(self) -> None:
        """Raises InputError for bad values, and for names that nothing has asked for."""
        for name, node in self._given.items():
            if name not in self._declared:
                remedy = suggest(name, self._declared)
                self._faults.add(node.line, f"there is no setting {quoted(name)}", remedy)
        self._faults.raise_any()

    def _read(self, path: str) -> None:
        tree = read_tree(path, self._faults)
        if not isinstance(tree.value, dict):
            problem = "it does not hold settings"
            raise self._faults.fatal(tree.line, problem, "Write lines such as `search_time: 5`")
        for name, node in _flattened(tree, ""):
            # A ROS parameter file may serve as it is.
            name = name.removeprefix("/**.ros__parameters.")
            if name in self._given:
                self._faults.add(node.line, f"{quoted(name)} is set twice", "Keep one")
            self._given[name] = node


def _flattened(node: Node, name: str) -> Iterator[tuple[str, Node]]:
    if isinstance(node.value, dict):
        for key, each in node.value.items():
            yield from _flattened(each, f"{name}.{key}" if name else key)
    else:
        yield name, node
