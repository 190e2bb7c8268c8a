"""`Codec` and `Plan`, against stored vectors, the counting rule and the original bytes."""

import copy
import itertools
import pickle
from importlib import metadata

import pytest
from helpers import CHECKOUT, flipped, noise, noisy_shards, without

import maxrec
from maxrec import ArgumentError, Codec, CorruptionError, UnrecoverableError

SPECS = ["1+1", "10+4", "12+2+2", "6+2+3,field=16", "4+2,field=32"]


def test_parity_matches_the_stored_vectors():
    vectors = (CHECKOUT / "tests/codes/vectors.txt").read_text().split("\n\n")[1:]
    assert len(vectors) > 10
    for vector in vectors:
        _, descriptor, parity = vector.splitlines()
        codec = Codec(descriptor)
        words = [(shard + 1) * 0x9E3779B9 % 2**32 for shard in range(codec.data_shards)]
        data = [word.to_bytes(4, "little") for word in words]
        assert [shard.hex() for shard in codec.encode(data)] == parity.split(), descriptor
        assert codec.descriptor == descriptor


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("length", [0, 1, 7, 48, 1001, 300_007])
def test_split_pads_with_zeros_and_join_reverses_it(spec, length):
    codec, content = Codec(spec), noise(length)
    shards = codec.split(content)
    data, size = shards[: codec.data_shards], codec.shard_length(length)
    assert all(type(shard) is bytes and len(shard) == size for shard in shards)
    assert b"".join(data) == content.ljust(size * codec.data_shards, b"\0")
    assert data + codec.encode(data) == shards
    assert codec.join(shards, length) == codec.join(data, length) == content

    out = [bytearray(b"\xff" * size) for _ in shards]
    assert codec.split(content, out=out) == out == shards
    joined = bytearray(length)
    assert codec.join(shards, length, out=joined) is joined
    assert joined == content


def test_every_loss_that_the_counting_rule_allows_is_rebuilt():
    codec = Codec("4+2+2")
    shards = codec.split(noise(100))
    for lost in itertools.chain(*(itertools.combinations(range(8), n) for n in range(9))):
        beyond_local = sum(max(len({*lost} & group) - 1, 0) for group in [{0, 1, 4}, {2, 3, 5}])
        if beyond_local + len({*lost} & {6, 7}) <= 2:
            assert codec.reconstruct(without(shards, lost)) == shards
            assert codec.recoverable(lost) == list(lost)
            continue
        with pytest.raises(UnrecoverableError) as caught:
            codec.reconstruct(without(shards, lost))
        assert {*caught.value.shards} == {*lost} - {*codec.recoverable(lost)} != set()


def test_reconstruct_rebuilds_only_what_is_wanted_and_leaves_its_argument_alone():
    codec = Codec("12+2+2")
    shards = codec.split(noise(1200))
    given = without(shards, [0, 1, 2, 3, 6])
    assert codec.reconstruct(given, wanted=[6, 7]) == without(shards, [0, 1, 2, 3])
    assert given == without(shards, [0, 1, 2, 3, 6])

    out = [bytearray(100), bytearray(100)]
    rebuilt = codec.reconstruct(without(shards, [9, 2, 15]), wanted=range(12), out=out)
    assert rebuilt == without(shards, [15])
    assert rebuilt[2] is out[0] and rebuilt[9] is out[1] and rebuilt[0] is shards[0]
    assert codec.join(rebuilt, 1200) == noise(1200)

    codec.reconstruct(without(shards, [9, 2]), wanted=[9, 2, 9], out=out)
    assert out == [shards[9], shards[2]]


def test_a_plan_reads_one_group_and_writes_in_the_order_wanted():
    codec = Codec("12+2+2")
    shards = codec.split(noise(1200))
    assert codec.plan([3, 9], [3]).reads == (0, 1, 2, 4, 5, 12)
    plan = codec.plan([9, 3])
    assert plan.writes == (9, 3)
    assert plan.run(shards[read] for read in plan.reads) == [shards[9], shards[3]]
    assert codec.plan([]).run([]) == []


def test_a_plan_avoids_costly_shards():
    assert Codec("4+2").plan([0], costs=[1, 1, 50, 1, 1, 1]).reads == (1, 3, 4, 5)


def test_a_checked_plan_refuses_a_wrong_input_and_writes_nothing():
    codec = Codec("4+2")
    shards, plan, out = codec.split(noise(40)), codec.plan([0], checked=True), [bytearray(10)]
    assert plan.run(shards[1:]) == shards[:1]
    with pytest.raises(CorruptionError):
        plan.run([flipped(shards[1], 3), *shards[2:]], out=out)
    assert out == [bytes(10)]


def crc32c(block):
    crc = 0xFFFFFFFF
    for byte in block:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


@pytest.mark.parametrize("length", [0, 1, 256, 700])
def test_checksums_are_the_crc32c_of_each_block(length):
    codec, data = Codec("3+2"), noisy_shards(3, length)
    parity, crcs = codec.encoder.run_with_crc32c(data, 256)
    assert parity == codec.encode(data)
    starts = range(0, length, 256)
    assert crcs == [[crc32c(shard[at : at + 256]) for at in starts] for shard in data + parity]


def test_wrong_shards_are_noticed_located_and_corrected():
    codec = Codec("10+4")
    shards = codec.split(noise(1000))
    assert codec.verify(shards) and codec.locate(shards) == [] and codec.correct(shards) == shards

    # More shards are wrong than there are parities, but only one at each offset.
    damaged = [flipped(shard, at) if at < 6 else shard for at, shard in enumerate(shards)]
    assert not codec.verify(damaged)
    assert codec.locate(damaged) == [0, 1, 2, 3, 4, 5]
    assert codec.correct(without(damaged, [12])) == without(shards, [12])

    with pytest.raises(CorruptionError):
        codec.correct(without(damaged, [10, 11, 12]))
    with pytest.raises(UnrecoverableError, match="cannot be confirmed"):
        codec.locate(without(damaged, [10, 11, 12, 13]))


CODEC, SHARD = Codec("4+2"), bytes(8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Codec("twelve"), "twelve"),
        (lambda: Codec("2000+2"), "1024"),
        (lambda: CODEC.encode([SHARD] * 3), "data has 3 items, and must have 4"),
        (lambda: CODEC.encode(itertools.repeat(SHARD)), "data has more than"),
        (lambda: CODEC.encode([b"x", SHARD, SHARD, SHARD]), r"data\[0\] has 1 bytes.* 8"),
        (lambda: CODEC.encode([SHARD] * 4, out=[bytearray(8)]), "out has 1 items"),
        (lambda: CODEC.encode([SHARD] * 4, out=[bytearray(8), bytearray(9)]), r"out\[1\] has 9"),
        (lambda: Codec("1+1,field=16").encode([b"odd"]), "2-byte symbol"),
        (lambda: CODEC.reconstruct([None, *[SHARD] * 4, b"x"]), r"shards\[5\] has 1 bytes"),
        (lambda: CODEC.reconstruct([SHARD] * 6, wanted=[6]), "no shard 6"),
        (lambda: CODEC.join([SHARD] * 5, 1), "must have 4 or 6"),
        (lambda: CODEC.join([SHARD] * 4, 2**60), "hold only 32"),
        (lambda: CODEC.join([SHARD] * 4, -1), "-1 is negative"),
        (lambda: CODEC.join([SHARD] * 4, 5, out=bytearray(6)), "out has 6 bytes"),
        (lambda: CODEC.plan([-1]), "-1 is negative"),
        (lambda: CODEC.plan([1, 1]), "twice"),
        (lambda: CODEC.plan([1], [2]), "not missing"),
        (lambda: CODEC.plan([1], costs=[1]), "1 costs"),
        (lambda: CODEC.encoder.run_with_crc32c([SHARD] * 4, 0), "block"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(ArgumentError, match=message) as caught:
        call()
    assert isinstance(caught.value, maxrec.Error) and isinstance(caught.value, ValueError)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_codecs_and_errors_survive_pickling(protocol):
    codec = Codec("12+2+2", parallel=True)
    restored = pickle.loads(pickle.dumps(codec, protocol))
    assert restored == codec == copy.deepcopy(codec) != Codec("12+4")
    assert hash(restored) == hash(codec) and restored.split(b"content") == codec.split(b"content")
    assert eval(repr(codec)) == codec

    with pytest.raises(UnrecoverableError) as caught:
        CODEC.plan([0, 1, 2])
    error = pickle.loads(pickle.dumps(caught.value, protocol))
    assert (type(error), error.shards) == (UnrecoverableError, [0, 1, 2])


def test_the_package_has_its_version_its_types_and_a_self_test():
    assert maxrec.__version__ == metadata.version("maxrec")
    assert {"py.typed", "_native.pyi"} <= {file.name for file in metadata.files("maxrec")}
    assert maxrec.self_test() is None
