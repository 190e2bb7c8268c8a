"""Times the package: against zfec, on small shards, and on two threads.

Needs the package, built with --release, and zfec. Each figure is the best of several rounds.
"""

import os
import threading
import time
import timeit
from collections.abc import Callable
from functools import partial

import zfec

import maxrec


def microseconds(call: Callable[[], object]) -> float:
    count = max(1, int(0.02 / min(timeit.repeat(call, number=1, repeat=3))))
    return min(timeit.repeat(call, number=count, repeat=9)) / count * 1e6


def race_zfec(k: int, m: int) -> None:
    """Codes 1 MiB. Decoding reads the last `k` blocks."""
    primary = [os.urandom((1 << 20) // k) for _ in range(k)]
    blocks, numbers = tuple(zfec.Encoder(k, m).encode(primary)[-k:]), tuple(range(m - k, m))
    modules = zfec, maxrec.zfec
    encodes = [partial(it.Encoder(k, m).encode, primary) for it in modules]
    decodes = [partial(it.Decoder(k, m).decode, blocks, numbers) for it in modules]
    for work, calls in ("encode", encodes), ("decode", decodes):
        theirs, ours = map(microseconds, calls)
        print(f"{work} {k}-of-{m}: zfec {theirs:.0f} µs, {ours:.1f} µs, {theirs / ours:.1f} times")


def time_small_calls() -> None:
    """A call on 1 KiB shards. `maxrec bench` times the same work without Python."""
    codec = maxrec.Codec("10+4")
    shards = codec.split(os.urandom(10 << 10))
    data, out = shards[:10], [bytearray(1024) for _ in range(4)]
    arrays, holed = [bytearray(shard) for shard in data], [None] * 4 + shards[4:]
    for name, call in {
        "encode": lambda: codec.encode(data),
        "encode bytearrays with out=": lambda: codec.encode(arrays, out=out),
        "reconstruct 4": lambda: codec.reconstruct(holed),
        "verify": lambda: codec.verify(shards),
    }.items():
        print(f"10+4 on 1 KiB shards, {name}: {microseconds(call):.2f} µs")


def stripes_a_second(threads: int) -> float:
    codec, stripes = maxrec.Codec("10+4"), 1000

    def work() -> None:
        data = [os.urandom(1 << 10) * 256 for _ in range(10)]
        for _ in range(stripes):
            codec.encode(data)

    workers = [threading.Thread(target=work) for _ in range(threads)]
    start = time.perf_counter()
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    return threads * stripes / (time.perf_counter() - start)


if __name__ == "__main__":
    race_zfec(10, 14)
    race_zfec(3, 10)
    time_small_calls()
    one, two = (max(stripes_a_second(threads) for _ in range(5)) for threads in (1, 2))
    print(f"10+4 on 256 KiB shards: two threads are {two / one:.2f} times as fast as one")
