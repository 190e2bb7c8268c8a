"""A stand-in for the zfec package, with the same arguments and the same bytes.

Replace `import zfec` with `from maxrec import zfec`.

>>> blocks = Encoder(2, 4).encode([b"ab", b"cd"])
>>> Decoder(2, 4).decode([blocks[3], blocks[2]], [3, 2])
[b'ab', b'cd']
"""

import functools
import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar, cast

from . import _errors
from ._native import Codec

if TYPE_CHECKING:
    from typing_extensions import Buffer

__all__ = ["Decoder", "Encoder", "Error"]

_Block = TypeVar("_Block", bound="Buffer")

_MAX_BLOCKS = 256


class Error(_errors.Error):
    """A count, a length or a block number is wrong."""


@functools.lru_cache(maxsize=16)
def _codec(k: int, m: int) -> Codec:
    """Callers of zfec make a coder for every segment, so the recent codecs are kept."""
    return Codec(f"{k}+{m - k},construction=zfec")


class _Coder:
    def __init__(self, k: int, m: int) -> None:
        self._k, self._m = operator.index(k), operator.index(m)
        if not 1 <= self._k <= self._m <= _MAX_BLOCKS:
            raise Error(f"k is {k} and m is {m}; they must satisfy 1 <= k <= m <= {_MAX_BLOCKS}")

    @property
    def k(self) -> int:
        """The number of primary blocks. Any `k` blocks are enough to decode."""
        return self._k

    @property
    def m(self) -> int:
        """The number of blocks in all."""
        return self._m

    def _blocks(self, blocks: Iterable[_Block]) -> list[_Block]:
        blocks = list(blocks)
        if len(blocks) != self._k:
            raise Error(f"{len(blocks)} blocks were given; pass exactly k, which is {self._k}")
        lengths = {memoryview(block).nbytes for block in blocks}
        if len(lengths) > 1:
            raise Error(f"the blocks have the lengths {sorted(lengths)}; make them equal")
        return blocks

    def _numbers(self, numbers: Iterable[int]) -> list[int]:
        numbers = list(numbers)
        for number in numbers:
            if not (isinstance(number, int) and 0 <= number < self._m):
                raise Error(f"a block number must be an int from 0 to {self._m - 1}: {number!r}")
        return numbers

    def _select(self, stripe: list[_Block | None], numbers: list[int]) -> list[_Block | bytes]:
        """The blocks with these numbers. Those that `stripe` lacks are computed from the others."""
        wanted = {number for number in numbers if stripe[number] is None}
        filled = _codec(self._k, self._m).reconstruct(stripe, wanted=wanted) if wanted else stripe
        return cast("list[_Block | bytes]", [filled[number] for number in numbers])


class Encoder(_Coder):
    """Makes `m` blocks from `k`, so that any `k` of them give the first ones back."""

    def encode(
        self, inblocks: Iterable[_Block], desired_blocks_nums: Iterable[int] | None = None
    ) -> list[_Block | bytes]:
        """Returns the blocks whose numbers are in `desired_blocks_nums`, or else all `m`.

        `inblocks` are the `k` primary blocks, of equal length. A primary block in the result is
        the object that was passed in, and any other is a new `bytes`.
        """
        stripe: list[_Block | None] = [*self._blocks(inblocks), *[None] * (self._m - self._k)]
        desired = range(self._m) if desired_blocks_nums is None else desired_blocks_nums
        return self._select(stripe, self._numbers(desired))


class Decoder(_Coder):
    """Recovers the `k` primary blocks from any `k` of the `m` blocks."""

    def decode(self, blocks: Iterable[_Block], blocknums: Iterable[int]) -> list[_Block | bytes]:
        """Returns the primary blocks in order, from `k` blocks and their numbers in any order."""
        blocks, numbers = self._blocks(blocks), self._numbers(blocknums)
        if len(numbers) != self._k or len(set(numbers)) != self._k:
            raise Error(f"the block numbers are {numbers}; pass {self._k} different ones")
        stripe: list[_Block | None] = [None] * self._m
        for number, block in zip(numbers, blocks, strict=True):
            stripe[number] = block
        return self._select(stripe, list(range(self._k)))
