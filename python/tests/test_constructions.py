"""The constructions `zfec` and `jerasure`, against the real libraries.

Jerasure is Debian's package libjerasure2.
"""

import ctypes
import random

import pytest
import zfec
from helpers import noisy_shards, without

import maxrec


class Zfec:
    def __init__(self, data, parity):
        self.counts = (data, data + parity)

    def encode(self, data):
        return zfec.Encoder(*self.counts).encode(data)

    def decode(self, shards):
        numbers = [number for number, shard in enumerate(shards) if shard is not None]
        return zfec.Decoder(*self.counts).decode([shards[number] for number in numbers], numbers)


class Jerasure:
    """`reed_sol_van` with w = 8."""

    def __init__(self, data, parity):
        self.library = ctypes.CDLL("libJerasure.so.2")
        self.library.reed_sol_vandermonde_coding_matrix.restype = ctypes.c_void_p
        matrix = self.library.reed_sol_vandermonde_coding_matrix(data, parity, 8)
        self.code = (data, parity, 8, ctypes.c_void_p(matrix))
        self.data, self.parity = data, parity

    def run(self, function, shards, *arguments):
        length = len(next(filter(None, shards)))
        buffers = [ctypes.create_string_buffer(shard or b"", length) for shard in shards]
        addresses = [ctypes.addressof(buffer) for buffer in buffers]
        data = (ctypes.c_void_p * self.data)(*addresses[: self.data])
        parity = (ctypes.c_void_p * self.parity)(*addresses[self.data :])
        function(*self.code, *arguments, data, parity, length)
        return [buffer.raw for buffer in buffers]

    def encode(self, data):
        return self.run(self.library.jerasure_matrix_encode, data + [None] * self.parity)

    def decode(self, shards):
        lost = [number for number, shard in enumerate(shards) if shard is None]
        erasures = (ctypes.c_int * (len(lost) + 1))(*lost, -1)
        return self.run(self.library.jerasure_matrix_decode, shards, 1, erasures)[: self.data]


@pytest.mark.parametrize(("construction", "library"), [("zfec", Zfec), ("jerasure", Jerasure)])
def test_each_repairs_the_shards_of_the_other(construction, library):
    rng = random.Random(0)
    shapes = [(1, 1), (2, 1), (4, 2), (3, 7), (10, 4), (1, 255), (128, 128), (255, 1)]
    shapes += [(rng.randint(1, 40), rng.randint(1, 12)) for _ in range(60)]
    for k, m in shapes:
        codec, other = maxrec.Codec(f"{k}+{m},construction={construction}"), library(k, m)
        # Jerasure takes only whole machine words.
        data = noisy_shards(k, 32 * rng.randint(1, 20))
        ours, theirs = data + [bytes(shard) for shard in codec.encode(data)], other.encode(data)
        assert ours == theirs, (k, m)

        lost = rng.sample(range(k + m), m)
        assert codec.reconstruct(without(theirs, lost)) == theirs, (k, m)
        assert other.decode(without(ours, lost)) == data, (k, m)
