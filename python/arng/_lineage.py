"""Decides the addresses of spawned bit generators.

Children cannot take the next stream numbers, which the user or a cousin may be using.
So NumPy's `SeedSequence` hashes a child's ancestry into a whole address.

Stored pickles name this module and its class.
"""

import copy
from typing import Any, Self

import numpy
from numpy.random import SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence


class Lineage(ISpawnableSeedSequence):
    """A `SeedSequence` that also carries a generator's name.

    SciPy makes a child by passing a spawned sequence alone to the parent's class, so
    the name has no other way to reach it.
    """

    def __init__(self, generator: str, sequence: SeedSequence) -> None:
        self.generator = generator
        self.sequence = sequence

    @classmethod
    def of_address(
        cls, generator: str, seed: int, stream: int, replication: int
    ) -> Self:
        """Returns the root of the descendants of this address."""
        # Words of one width keep different addresses from having the same entropy. The
        # last sets them apart from the user's own `SeedSequence(seed)`.
        words = [seed % 2**32, seed >> 32, stream, replication, int.from_bytes(b"arng")]
        return cls(generator, SeedSequence(words))

    def address(self) -> tuple[int, int, int]:
        """Returns a seed that is yet to be hashed, a stream and a replication."""
        low, high, stream, replication = map(int, self.sequence.generate_state(4))
        return high << 32 | low, stream, replication

    def restart(self, other: "Lineage") -> None:
        """Becomes a copy of `other`. NumPy lets no subclass replace its sequence."""
        self.generator = other.generator
        self.sequence = copy.deepcopy(other.sequence)

    def generate_state(self, n_words: int, dtype: Any = numpy.uint32) -> Any:
        return self.sequence.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> list[Self]:
        children = self.sequence.spawn(n_children)
        return [type(self)(self.generator, child) for child in children]
