"""Memory for C arrays."""

from typing import Any

import cython


class Arena:
    """Hands out zeroed blocks, which live as long as it does."""

    def __init__(self) -> None:
        self.blocks: list[bytearray] = []

    def take(self, count: int, size: int) -> Any:
        block = bytearray(count * size + 1)
        self.blocks.append(block)
        return cython.cast(cython.p_char, block)

    def integers(self, count: int) -> Any:
        return cython.cast(cython.p_int, self.take(count, cython.sizeof(cython.int)))

    def flags(self, count: int) -> Any:
        return cython.cast(cython.p_bint, self.take(count, cython.sizeof(cython.bint)))

    def reals(self, count: int) -> Any:
        return cython.cast(cython.p_double, self.take(count, cython.sizeof(cython.double)))
