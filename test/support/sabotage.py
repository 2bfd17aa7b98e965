"""Takes one alert or one guard out of the product, for the length of a test."""

import ast
import inspect
import textwrap
from typing import NamedTuple

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.journal import service


def switch_off_alert(monkeypatch, kind):
    announce, snapshot_of = AlertBoard._announce, service.snapshot_of

    def unless_of_that_kind(board, alert):
        if alert.kind != kind:
            announce(board, alert)

    monkeypatch.setattr(AlertBoard, "_announce", unless_of_that_kind)
    if kind == "journal":  # it cannot be stored, so it is not on the board
        monkeypatch.setattr(
            service, "snapshot_of", lambda state, now, _: snapshot_of(state, now, None)
        )


class Guard(NamedTuple):
    """The statement of a function, or the condition of an `if`, that holds these words."""

    function: object
    words: str
    becomes: str = ""  # otherwise the statement is left out, or the condition is false

    def switch_off(self, monkeypatch):
        tree = ast.parse(textwrap.dedent(inspect.getsource(self.function)))
        cut = _Cut(self.words, self.becomes)
        source = ast.unparse(cut.visit(tree))
        assert cut.made == 1, f"{self.function.__qualname__} has {cut.made} times {self.words!r}"
        made = {}
        exec(f"from __future__ import annotations\n{source}", self.function.__globals__, made)
        monkeypatch.setattr(self.function, "__code__", made[self.function.__name__].__code__)


class _Cut(ast.NodeTransformer):
    def __init__(self, words, becomes):
        self.words, self.becomes, self.made = words, becomes, 0

    def visit(self, node):
        is_simple = isinstance(node, ast.stmt) and not hasattr(node, "body")
        if is_simple and self.words in ast.unparse(node):
            self.made += 1
            return ast.parse(self.becomes or "pass").body
        if isinstance(node, ast.If) and self.words in ast.unparse(node.test):
            self.made += 1
            node.test = ast.parse(self.becomes or "False", mode="eval").body
        return self.generic_visit(node)
