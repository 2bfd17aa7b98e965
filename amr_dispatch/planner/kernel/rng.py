"""Random numbers that are the same on every machine."""

import random

import cython
from cython.cimports.libc.math import log
from cython.cimports.libc.stdint import uint64_t


class Rng:
    """Marsaglia's xorshift, with its output scrambled by a multiplication."""

    def __init__(self, seed: str) -> None:
        self.state = random.Random(seed).getrandbits(64) | 1

    def uniform(self) -> float:
        self.state ^= self.state >> 12
        self.state ^= self.state << 25
        self.state ^= self.state >> 27
        scrambled = self.state * cython.cast(uint64_t, 0x2545F4914F6CDD1D)
        return cython.cast(cython.longlong, scrambled >> 11) / 9007199254740992.0

    def below(self, limit: int) -> int:
        return cython.cast(cython.int, self.uniform() * limit)

    def exponential(self) -> float:
        return -log(1.0 - self.uniform())

    def shuffle(self, items: cython.p_int, count: int) -> None:
        for last in range(1, count):
            other = self.below(last + 1)
            items[last], items[other] = items[other], items[last]
