"""XML as the tree that YAML and JSON are read into, within the same limits."""

from __future__ import annotations

from xml.parsers import expat

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import Faults
from amr_dispatch.formats.yaml_tree import Node


def parse_xml(text: str, faults: Faults) -> Node:
    """An element is a mapping: `@name` for an attribute, and a list for each child tag.

    Text between tags is left out. Without a DOCTYPE no entity can be defined, or fetched.
    """
    parser = expat.ParserCreate()
    open_elements: list[dict[str, Node]] = [{}]
    values = 0

    def refuse(problem: str, remedy: str) -> None:
        raise faults.fatal(parser.CurrentLineNumber, problem, remedy)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal values
        values += 1 + len(attributes)
        if values > limits.YAML_VALUES:
            refuse(f"it has more values than the limit of {limits.YAML_VALUES:,}", "Shorten it")
        if len(open_elements) > limits.NESTING:
            refuse(f"it is nested deeper than the limit of {limits.NESTING} levels", "Check it")
        line = parser.CurrentLineNumber
        element = {f"@{key}": Node(value, line) for key, value in attributes.items()}
        siblings = open_elements[-1].setdefault(tag, Node([], line)).value
        assert isinstance(siblings, list)
        siblings.append(Node(element, line))
        open_elements.append(element)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = lambda *_: refuse(
        "it has a DOCTYPE, which could define entities", "Remove the DOCTYPE"
    )
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        problem = f"it is not valid XML: {expat.ErrorString(error.code)}"
        raise faults.fatal(error.lineno, problem, "Save it again from its program") from None
    return Node(open_elements[0], None)
