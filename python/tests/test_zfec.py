"""`maxrec.zfec`, against the real zfec."""

import random

import pytest
import zfec as real
from helpers import noisy_shards

import maxrec
from maxrec import zfec

SHAPES = [(1, 1), (1, 4), (3, 10), (10, 14), (7, 7), (1, 256), (128, 256), (255, 256), (256, 256)]


def check_against_zfec(k, m, length, rng):
    primary = noisy_shards(k, length)
    ours, theirs = zfec.Encoder(k, m).encode(primary), real.Encoder(k, m).encode(primary)
    assert ours == theirs

    desired = rng.choices(range(m), k=rng.randrange(m + 1))
    assert zfec.Encoder(k, m).encode(primary, desired) == [theirs[number] for number in desired]

    numbers = rng.sample(range(m), k)
    assert zfec.Decoder(k, m).decode([theirs[number] for number in numbers], numbers) == primary
    assert real.Decoder(k, m).decode([ours[number] for number in numbers], numbers) == primary


@pytest.mark.parametrize(("k", "m"), SHAPES)
@pytest.mark.parametrize("length", [0, 1, 1001])
def test_each_decodes_the_blocks_of_the_other(k, m, length):
    check_against_zfec(k, m, length, random.Random(length))


def test_seeded_shapes():
    rng = random.Random(0)
    for _ in range(60):
        m = rng.randint(1, 60)
        check_against_zfec(rng.randint(1, m), m, rng.randrange(300), rng)


def test_primary_blocks_are_passed_through():
    primary = (bytearray(b"ab"), memoryview(b"cd"))
    encoder, decoder = zfec.Encoder(k=2, m=4), zfec.Decoder(k=2, m=4)
    assert (encoder.k, encoder.m, decoder.k, decoder.m) == (2, 4, 2, 4)
    blocks = encoder.encode(primary)
    assert blocks[0] is primary[0] and blocks[1] is primary[1] and type(blocks[2]) is bytes
    assert decoder.decode((blocks[1], blocks[3]), (1, 3))[1] is primary[1]


BLOCKS = [b"ab", b"cd", b"ef"]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda module: module.Encoder(0, 1),
        lambda module: module.Encoder(3, 2),
        lambda module: module.Decoder(3, 257),
        lambda module: module.Encoder("3", 5),
        lambda module: module.Encoder(),
        lambda module: module.Encoder(3, 5).encode(BLOCKS[:2]),
        lambda module: module.Encoder(3, 5).encode([b"a", b"bb", b"c"]),
        lambda module: module.Encoder(3, 3).encode([b"a", b"bb", b"c"]),
        lambda module: module.Encoder(3, 5).encode(["ab", "cd", "ef"]),
        lambda module: module.Encoder(3, 5).encode(BLOCKS, ["a"]),
        lambda module: module.Encoder(3, 5).encode(BLOCKS, 3),
        lambda module: module.Decoder(3, 5).decode(BLOCKS * 2, range(6)),
        lambda module: module.Decoder(3, 5).decode(BLOCKS, [0, 1]),
        lambda module: module.Decoder(3, 5).decode(BLOCKS, [0, 1, -1]),
        lambda module: module.Decoder(3, 5).decode(BLOCKS, [0, 1, 256]),
        lambda module: module.Decoder(3, 5).decode(BLOCKS, [0, 1, "a"]),
        lambda module: module.Decoder(3, 5).decode(2, [0, 1, 2]),
    ],
)
def test_a_mistake_raises_what_zfec_raises(mistake):
    with pytest.raises((real.Error, TypeError)) as theirs:
        mistake(real)
    with pytest.raises(zfec.Error if theirs.type is real.Error else TypeError):
        mistake(zfec)


@pytest.mark.parametrize("numbers", [[0, 1, 5], [3, 3, 4]])
def test_block_numbers_that_are_out_of_range_or_repeated_are_refused(numbers):
    with pytest.raises(zfec.Error) as caught:
        zfec.Decoder(3, 5).decode(BLOCKS, numbers)
    assert isinstance(caught.value, maxrec.Error)
