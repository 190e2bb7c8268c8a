"""`maxrec.files`."""

import errno
import itertools
import os
import shutil
import signal
import sys
import threading
from subprocess import PIPE, Popen

import pytest
from helpers import flipped, noise

import maxrec
from maxrec import files

# Several batches, so that progress is reported more than once.
CONTENT = noise(3_000_001)


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "source.bin"
    path.write_bytes(CONTENT)
    return path


@pytest.fixture
def folders(tmp_path):
    return [tmp_path / f"disk{number}" for number in range(3)]


@pytest.fixture
def stored(source, folders):
    return files.encode(source, folders, "4+2")


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def test_damage_is_reported_decoded_around_and_repaired(stored, folders, tmp_path):
    assert (stored.length, stored.descriptor) == (len(CONTENT), maxrec.Codec("4+2").descriptor)
    assert stored.crowded == [] and files.verify(folders).intact
    originals = [path.read_bytes() for path in stored.files]
    stored.files[0].unlink()
    stored.files[2].write_bytes(flipped(originals[2], 100_000))

    report = files.verify(folders)
    damage = files.Damage(shard=2, path=stored.files[2], reason="1 bad block")
    assert (report.intact, report.missing, report.damaged) == (False, [0], [damage])
    assert (stored.folders_survived, report.folders_survived) == (1, 0)
    report = files.decode(folders, tmp_path / "output")
    assert report == files.Report(missing=[0], damaged=[damage], unread=[])
    assert (tmp_path / "output").read_bytes() == CONTENT

    repair = files.repair(folders)
    assert (repair.found, repair.written) == (report, {0: stored.files[0], 2: stored.files[2]})
    assert [path.read_bytes() for path in stored.files] == originals


def test_a_repair_can_fill_a_new_folder(stored, folders, tmp_path):
    shutil.rmtree(folders[0])
    written = files.repair(folders[1:], tmp_path / "new").written
    assert {*written.values()} == files_in(tmp_path / "new") and len(written) == 2
    assert files.verify([*folders[1:], tmp_path / "new"]).intact


def test_after_a_rebalance_on_more_folders_any_two_may_be_lost(stored, folders, tmp_path):
    added = [tmp_path / f"added{number}" for number in range(3)]
    repair = files.repair(folders, added, rebalance=True)
    assert (repair.folders_survived, repair.written) == (2, {})
    assert {path.parent for path in repair.moved.values()} == {*added}
    assert {*repair.removed} == {path for path in stored.files if not path.exists()} != set()
    for left in itertools.combinations(folders + added, 4):
        assert len(files.verify(left).missing) == 2


def test_too_much_damage_names_the_lost_bytes_and_writes_nothing(stored, folders, tmp_path):
    with pytest.raises(maxrec.UnrecoverableError) as caught:
        files.decode(stored.files[3:], tmp_path / "output")
    assert caught.value.ranges == [(0, len(CONTENT))]
    assert not (tmp_path / "output").exists()


@pytest.mark.parametrize("convert", [str, os.fsencode, lambda path: path])
def test_a_path_is_a_string_bytes_or_path_like(convert, source, tmp_path):
    folder = tmp_path / os.fsdecode(b"not \xff UTF-8")
    stored = files.encode(convert(source), convert(folder), maxrec.Codec("2+1"))
    assert {*stored.files} == files_in(folder)
    assert files.verify(map(convert, stored.files)).intact


def test_one_of_several_sets_is_chosen_by_name_or_id(stored, source, folders):
    other = files.encode(source, folders, "2+1", name="other")
    other.files[1].unlink()
    with pytest.raises(maxrec.ArgumentError, match="2 different"):
        files.verify(folders)
    assert files.verify(folders, name=stored.id).intact
    assert files.verify(folders, name="other").missing == [1]


def test_files_are_replaced_only_by_force(stored, source, folders):
    source.write_bytes(b"newer")
    with pytest.raises(FileExistsError, match="force=True"):
        files.encode(source, folders, "4+2")
    with pytest.raises(maxrec.FileError):
        files.decode(folders, source)
    files.decode(folders, source, force=True)
    assert source.read_bytes() == CONTENT


def test_errors_of_the_system_are_the_built_in_ones(tmp_path, source):
    with pytest.raises(FileNotFoundError) as caught:
        files.encode(tmp_path / "absent", tmp_path)
    assert isinstance(caught.value, maxrec.Error)
    assert (caught.value.errno, caught.value.filename) == (errno.ENOENT, str(tmp_path / "absent"))
    with pytest.raises(FileNotFoundError, match="no shard files"):
        files.verify(tmp_path)
    with pytest.raises(maxrec.ArgumentError, match="folders is empty"):
        files.encode(source, [])


def test_progress_rises_to_the_length_on_the_callers_thread(source, folders, tmp_path):
    calls = []

    def progress(done):
        calls.append(done)
        assert threading.current_thread() is threading.main_thread()

    for operation in [
        lambda: files.encode(source, folders, "2+1", progress=progress),
        lambda: files.verify(folders, progress=progress),
        lambda: files.decode(folders, tmp_path / "output", progress=progress),
    ]:
        calls.clear()
        operation()
        assert len(calls) > 1 and calls == sorted(calls) and calls[-1] == len(CONTENT)


@pytest.mark.parametrize("length", [1, len(CONTENT)])
def test_an_exception_from_progress_stops_the_work_and_leaves_no_file(length, source, tmp_path):
    source.write_bytes(CONTENT[:length])
    stored = files.encode(source, tmp_path / "first", "2+1")
    before = files_in(tmp_path)
    with pytest.raises(ZeroDivisionError):
        files.encode(source, tmp_path / "second", "2+1", progress=lambda done: done / 0)
    with pytest.raises(ZeroDivisionError):
        files.decode(stored.files, tmp_path / "output", progress=lambda done: done / 0)
    assert files_in(tmp_path) == before


@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a wait for a pipe be ended")
def test_ctrl_c_stops_an_encode_that_waits_for_its_input(tmp_path):
    program = """if True:
        import maxrec, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        maxrec.files.encode("/dev/stdin", "shards", "2+1")
    """
    command = [sys.executable, "-c", program]
    with Popen(command, cwd=tmp_path, stdin=PIPE, stderr=PIPE) as child:
        child.stdin.write(CONTENT)
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        child.wait(timeout=120)
        assert b"KeyboardInterrupt" in child.stderr.read()
    assert files_in(tmp_path) == set()
