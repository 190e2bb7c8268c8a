"""Codecs on several threads, after a fork, and in other processes."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import noise, without

from maxrec import Codec


def round_trip(codec, seed, length=200_000):
    content = noise(length, seed)
    shards = without(codec.split(content), [seed % 16, seed * 7 % 16])
    return codec.join(codec.reconstruct(shards), length) == content


def test_threads_share_one_codec():
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(round_trip, [Codec("12+2+2")] * 64, range(64)))


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_child_codes_after_its_parent_has_started_the_threads(method):
    codec = Codec("12+2+2", parallel=True)
    assert round_trip(codec, 0, 8 << 20)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(round_trip, (codec, 1, 8 << 20)).get(timeout=120)


def test_the_interpreter_exits_while_a_daemon_thread_is_in_a_call(tmp_path):
    program = """if True:
        import threading, maxrec
        codec, content, started = maxrec.Codec("4+2"), bytearray(1 << 20), threading.Event()
        def work():
            while codec.split(content):
                started.set()
        threading.Thread(target=work, daemon=True).start()
        started.wait()
    """
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, timeout=120)
