"""`WideCodec`."""

import pickle

import pytest
from helpers import flipped, noisy_shards, without

import maxrec
from maxrec import WideCodec


def generated_shards(count, length):
    state, content = 1, bytearray()
    for _ in range(count * length):
        state = (state * 1664525 + 1013904223) % 2**32
        content.append(state >> 24)
    return [content[at : at + length] for at in range(0, len(content), length)]


def fnv1a(content):
    digest = 0x811C9DC5
    for byte in content:
        digest = (digest ^ byte) * 0x01000193 % 2**32
    return digest


@pytest.mark.parametrize(("name", "digest"), [("leopard8", 0x5DA05BA0), ("leopard16", 0x6D38DE6C)])
def test_parity_is_that_of_klauspost(name, digest):
    assert fnv1a(b"".join(WideCodec(name, 10, 4).encode(generated_shards(10, 128)))) == digest


@pytest.mark.parametrize(
    ("name", "k", "m"),
    [("reed-solomon-simd", 1100, 8), ("leopard16", 9, 5), ("leopard8", 9, 5), ("jam", 5, 9)],
)
def test_as_many_losses_as_parities_are_rebuilt_and_no_more(name, k, m):
    codec, data = WideCodec(name, k, m), noisy_shards(k, 6)
    assert (codec.format, codec.data_shards, codec.total_shards) == (name, k, k + m)
    shards = data + codec.encode(data)
    assert codec.verify(shards) and not codec.verify([flipped(shards[0], 1), *shards[1:]])

    lost = range(k - 3, k + m - 3)
    assert codec.reconstruct(without(shards, lost)) == shards
    out = [bytearray(6)]
    assert codec.reconstruct(without(shards, lost), wanted=[k - 2], out=out)[k - 3] is None
    assert out == [shards[k - 2]]
    with pytest.raises(maxrec.UnrecoverableError, match=f"needs {k}"):
        codec.reconstruct(without(shards, [0, *lost]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: WideCodec("tiger", 2, 2), "no wide format"),
        (lambda: WideCodec("leopard8", 250, 10), "256"),
        (lambda: WideCodec("jam", -1, 2), "negative"),
        (lambda: WideCodec("jam", 1, 1).encode([b"odd"]), "2-byte symbol"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(maxrec.ArgumentError, match=message):
        call()


def test_a_wide_codec_survives_pickling():
    codec = WideCodec("jam", 342, 681)
    restored = pickle.loads(pickle.dumps(codec))
    assert restored == codec == eval(repr(codec)) != WideCodec("jam", 342, 680)
    assert hash(restored) == hash(codec)
