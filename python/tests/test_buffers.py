"""Which objects go in and out, and what Python code can do to them during a call."""

import array
import contextlib
import ctypes
import mmap
import pickle
import sys
import threading
import tracemalloc

import numpy
import pytest
from helpers import noise, noisy_shards

from maxrec import ArgumentError, BufferTypeError, Codec, CorruptionError

CODEC = Codec("4+2")


def mapped(content):
    mapping = mmap.mmap(-1, len(content))
    mapping[:] = content
    return mapping


WRITABLE = {
    "bytearray": bytearray,
    "unaligned memoryview": lambda content: memoryview(bytearray(b"." + content))[1:],
    "mmap": mapped,
    "array": lambda content: array.array("I", content),
    "ctypes": lambda content: (ctypes.c_char * len(content)).from_buffer_copy(content),
    "numpy": lambda content: numpy.frombuffer(content, "u1").copy(),
    "numpy in two dimensions": lambda content: numpy.frombuffer(content).reshape(2, -1).copy(),
    "numpy with fields": lambda content: numpy.frombuffer(content, [("Offset", "u4")]).copy(),
}
READ_ONLY = {
    "bytes": bytes,
    "subclass of bytes": type("Subclass", (bytes,), {}),
    "read-only memoryview": lambda content: memoryview(bytearray(content)).toreadonly(),
    "read-only numpy": lambda content: numpy.frombuffer(content, "u1"),
}


@pytest.mark.parametrize("kind", WRITABLE | READ_ONLY)
@pytest.mark.parametrize("length", [64, 65536])
def test_any_contiguous_buffer_goes_in_and_any_writable_one_is_filled(kind, length):
    make, data = (WRITABLE | READ_ONLY)[kind], noisy_shards(4, length)
    parity, out = CODEC.encode(data), [make(bytes(length)) for _ in range(2)]
    assert CODEC.encode(map(make, data)) == parity
    if kind in READ_ONLY:
        with pytest.raises(BufferTypeError, match=r"out\[0\] is read-only"):
            CODEC.encode(data, out=out)
        parity = [bytes(length)] * 2
    else:
        assert [*map(id, CODEC.encode(data, out=out))] == [*map(id, out)]
    assert [bytes(buffer) for buffer in out] == parity


def test_the_rows_of_one_array_are_shards():
    stripe = numpy.frombuffer(noise(600), "u1").reshape(6, 100).copy()
    CODEC.encode(stripe[:4], out=stripe[4:])
    assert stripe.tobytes() == b"".join(CODEC.split(noise(600)[:400]))


def test_buffers_are_neither_copied_nor_kept():
    data, out = [bytearray(1 << 20) for _ in range(4)], [bytearray(1 << 20) for _ in range(2)]
    references = sys.getrefcount(data[0]), sys.getrefcount(out[0])
    tracemalloc.start()
    CODEC.encode(data, out=out)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1 << 16
    with pytest.raises(BufferTypeError):
        CODEC.encode(data, out=[out[0], None])
    assert references == (sys.getrefcount(data[0]), sys.getrefcount(out[0]))
    # These fail while anything holds an export.
    data[0].clear()
    out[0].clear()


def released():
    view = memoryview(bytearray(8))
    view.release()
    return view


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("eight ch", "must be a bytes-like object, not str"),
        (None, "must be a bytes-like object, not NoneType"),
        (memoryview(bytearray(16))[::2], "is not contiguous"),
        (memoryview(bytearray(8))[::-1], "is not contiguous"),
        (numpy.zeros((2, 4), "u1", order="F"), "is not contiguous"),
        (numpy.array([object()]), "holds Python objects"),
        (numpy.zeros(1, [("field", object)]), "holds Python objects"),
        ((ctypes.py_object * 1)(), "holds Python objects"),
        (released(), "has no usable buffer"),
    ],
)
def test_what_is_not_plain_contiguous_memory_is_refused(wrong, message):
    good = bytes(8)
    with pytest.raises(TypeError, match=rf"data\[2\] {message}"):
        CODEC.encode([good, good, wrong, good])
    with pytest.raises(BufferTypeError, match=rf"out\[1\] {message}"):
        CODEC.encode([good] * 4, out=[bytearray(8), wrong])


@pytest.mark.parametrize("wrong", [b"four", 4, None])
def test_what_is_not_a_list_is_refused(wrong):
    with pytest.raises(BufferTypeError, match="data must be a list"):
        CODEC.encode(wrong)


def test_an_output_is_refused_exactly_when_it_overlaps_another_buffer():
    codec, original = Codec("2+2"), noise(24)
    for first in range(21):
        for second in range(21):
            memory = memoryview(bytearray(original))
            data, out = [memory[8:12], memory[10:14]], [memory[first:][:4], memory[second:][:4]]
            if abs(first - second) >= 4 and not (4 < first < 14 or 4 < second < 14):
                assert codec.encode(data, out=out) == codec.encode(map(bytes, data))
                continue
            with pytest.raises(ArgumentError, match=r"out\[\d\] overlaps (out|data)\[\d\]"):
                codec.encode(data, out=out)
            assert memory == original


def during_a_call(call, action):
    """Runs `action` on another thread while `call` has released the GIL, and returns its error."""
    gate, errors = threading.Lock(), []

    def act():
        with gate:
            try:
                action()
                errors.append(None)
            except (BufferError, ValueError) as error:
                errors.append(error)

    interval = sys.getswitchinterval()
    # The other thread then runs only when this one gives up the GIL of its own accord.
    sys.setswitchinterval(1000)
    try:
        with gate:
            thread = threading.Thread(target=act)
            thread.start()
        for _ in range(100_000):
            result = call()
            if errors:
                return result, errors[0]
    finally:
        sys.setswitchinterval(interval)
        thread.join()
    pytest.fail("the call never released the GIL")


SIZE = 1 << 18


def resize(array):
    array.resize(1, refcheck=False)


@pytest.mark.parametrize(
    ("make", "view", "take_away"),
    [
        (bytearray, lambda it: it, bytearray.clear),
        (mapped, lambda it: it, mmap.mmap.close),
        (lambda it: memoryview(bytearray(it)), lambda it: it, memoryview.release),
        (WRITABLE["numpy"], lambda it: it, resize),
        (WRITABLE["numpy"], lambda it: memoryview(it[:])[:], resize),
        (WRITABLE["numpy"], pickle.PickleBuffer, resize),
        (bytearray, lambda it: numpy.ndarray(SIZE, "u1", buffer=it), bytearray.clear),
        (mapped, lambda it: numpy.ndarray(SIZE, "u1", buffer=it), mmap.mmap.close),
    ],
)
@pytest.mark.parametrize("role", ["input", "output"])
def test_memory_cannot_be_taken_away_while_the_gil_is_released(make, view, take_away, role):
    data = noisy_shards(4, SIZE)
    parity, owner, out = CODEC.encode(data), make(data[0]), [bytearray(SIZE), bytearray(SIZE)]
    (data if role == "input" else out)[0] = view(owner)
    result, error = during_a_call(lambda: CODEC.encode(data, out=out), lambda: take_away(owner))
    assert error is not None
    assert [bytes(shard) for shard in result] == parity


@pytest.mark.parametrize("view", [lambda it: it, lambda it: memoryview(it[:])])
def test_a_generator_cannot_take_away_the_memory_of_an_earlier_argument(view):
    owner = numpy.zeros(64, "u1")

    def outputs():
        resize(owner)
        yield from [bytearray(64), bytearray(64)]

    with pytest.raises(ValueError, match="cannot resize"):
        CODEC.encode([view(owner)] * 4, out=outputs())


def test_emptying_the_list_during_a_call_frees_none_of_its_buffers():
    data = noisy_shards(4, SIZE)
    parity = CODEC.encode(data)
    assert during_a_call(lambda: CODEC.encode(data), data.clear) == (parity, None)


def test_bytes_that_change_during_a_call_give_a_result_or_an_error():
    shards = [bytearray(shard) for shard in CODEC.split(noise(SIZE))]
    stop = threading.Event()

    def scribble():
        array = numpy.frombuffer(shards[1], "u1")
        while not stop.is_set():
            numpy.add(array, 1, out=array)

    thread = threading.Thread(target=scribble)
    thread.start()
    try:
        for _ in range(20):
            assert len(CODEC.encode(shards[:4])[0]) == SIZE // 4
            with contextlib.suppress(CorruptionError):
                assert {*CODEC.locate(shards)} <= {*range(6)}
    finally:
        stop.set()
        thread.join()
