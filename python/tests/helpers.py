"""Seeded bytes, and paths in the checkout."""

import random
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]


def noise(length, seed=0):
    return random.Random(seed).randbytes(length)


def noisy_shards(count, length, seed=0):
    return [noise(length, seed * 100_000 + shard) for shard in range(count)]


def without(shards, lost):
    return [None if number in lost else shard for number, shard in enumerate(shards)]


def flipped(shard, offset):
    return shard[:offset] + bytes([shard[offset] ^ 0x5A]) + shard[offset + 1 :]
