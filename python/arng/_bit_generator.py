"""A bit generator for NumPy. `src/bit_generator.rs` supplies its bits."""

import operator
from collections.abc import Mapping
from typing import Any, Self, SupportsIndex

import numpy
from numpy.random import SeedSequence

from arng import _native
from arng._lineage import Lineage

# A Philox stream repeats after 2**65 outputs. No program can draw its way from this
# position to there.
_MAX_POSITION = 2**63

_KEYS = ("generator", "seed", "stream", "replication")


class BitGenerator(numpy.random.BitGenerator):
    """One of arng's streams, as a source of bits for NumPy and SciPy.

    >>> rng = numpy.random.Generator(BitGenerator(seed=12345, stream=3))

    `generator` is "philox", the default, or "ars", "mt19937" or "mt19937-64". `seed`
    may also be a `numpy.random.SeedSequence`, which then chooses the whole address.

    Each *output* has 64 bits. `random_raw` gives the bytes of `arng sample raw`, and
    `Generator.random` the values of `uniform(min=0, max=1)`, at one output each.
    """

    # Pickles store this name.
    __module__ = "arng"

    def __init__(
        self,
        seed: SupportsIndex | SeedSequence = 12345,
        stream: SupportsIndex = 0,
        replication: SupportsIndex = 0,
        *,
        generator: str | None = None,
    ) -> None:
        if hasattr(self, "_bits"):
            # A Generator may be pointing into the memory that this would free.
            raise TypeError("a BitGenerator is initialised once; set its `state`")
        bits = _native.Bits()
        source: object = seed
        if isinstance(source, Lineage):
            generator = generator or source.generator
            source = source.sequence
        if generator is None:
            generator = "philox"
        if isinstance(source, SeedSequence):
            if stream or replication:
                raise ValueError(
                    "a SeedSequence chooses the stream and the replication; "
                    "leave them out, or give a whole number as the seed"
                )
            lineage = Lineage(generator, source)
            self._location = bits.open(generator, *lineage.address(), True)
        else:
            self._location = bits.open(generator, source, stream, replication, False)
            lineage = Lineage.of_address(*self._location)
        super().__init__(lineage)  # type: ignore[arg-type]
        self._bits = bits
        bits.connect(self.capsule)

    @property
    def state(self) -> dict[str, Any]:
        """The generator, its address and its position. Assign it to go back there."""
        with self.lock:
            position, spare = self._bits.tell()
            location = dict(zip(_KEYS, self._location, strict=True))
        return {
            "bit_generator": "arng.BitGenerator",
            "state": {**location, "position": position, "spare": spare},
        }

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        try:
            state = value["state"]
            generator, seed, stream, replication = (state[key] for key in _KEYS)
            position = operator.index(state["position"])
            spare = None if state["spare"] is None else operator.index(state["spare"])
            is_valid = 0 <= position < 2**64 and 0 <= (spare or 0) < 2**32
        except (LookupError, TypeError):
            is_valid = False
        if not is_valid:
            raise ValueError(
                "this is no state of an arng.BitGenerator; assign the `state` of one"
            )
        with self.lock:
            location = self._bits.open(generator, seed, stream, replication, False)
            self._bits.seek(position, spare)
            if location != self._location:
                # Otherwise two that were set to different streams would spawn alike.
                self._lineage().restart(Lineage.of_address(*location))
            self._location = location

    def advance(self, delta: SupportsIndex) -> Self:
        """Skips `delta` outputs, or goes back if it is negative. Returns this object.

        As in NumPy, it drops the unused half of an output that gave 32 bits.
        """
        outputs = operator.index(delta)
        with self.lock:
            position = self._bits.tell()[0] + outputs
            if not 0 <= position <= _MAX_POSITION:
                raise ValueError(
                    f"position {position} is not from 0 to 2**63; "
                    "for independent numbers, use another `stream`, or `spawn`"
                )
            self._bits.seek(position, None)
        return self

    def spawn(self, n_children: int) -> list[Self]:
        """Returns new bit generators, independent of this one and of earlier children.

        They depend on this one's address, but not on its position.
        """
        count = operator.index(n_children)
        if count < 0:
            raise ValueError(f"`n_children` cannot be {count}; give 0 or more")
        with self.lock:
            children = self._lineage().spawn(count)
        return [type(self)(child) for child in children]  # type: ignore[arg-type]

    def _lineage(self) -> Lineage:
        lineage = self.seed_seq
        assert isinstance(lineage, Lineage)
        return lineage

    def __reduce__(self) -> Any:
        return type(self), (), self.__getstate__()

    def __getstate__(self) -> tuple[dict[str, Any], Lineage]:
        return self.state, self._lineage()

    def __setstate__(self, pickled: tuple[dict[str, Any], Lineage]) -> None:
        self.state, lineage = pickled
        self._lineage().restart(lineage)

    def __repr__(self) -> str:
        state = self.state["state"]
        fields = ", ".join(f"{key}={state[key]!r}" for key in (*_KEYS, "position"))
        return f"<arng.BitGenerator {fields}>"
