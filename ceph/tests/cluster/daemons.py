"""A cluster on loopback: one monitor, one manager, and OSDs on files, each on a host of its own."""

import contextlib
import json
import os
import subprocess
import time
import uuid
from pathlib import Path

import manual
import rados

HOME = Path(os.environ["CEPH_CONF"]).parent
RACKS = [range(0, 8), range(8, 16)]
OSDS = [osd for rack in RACKS for osd in rack]
# Seconds. It only ends a run that has already failed, however busy the machine is.
PATIENCE = 400

SETTINGS = f"""
fsid = {uuid.uuid4()}
public_addr = 127.0.0.1
ms_bind_msgr1 = false
ms_async_op_threads = 1
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
run_dir = {HOME}
admin_socket = {HOME}/$name.asok
log_file = {HOME}/$name.log
mon_cluster_log_file = {HOME}/cluster.log
crash_dir = {HOME}
mon_data = {HOME}/$name
mgr_data = {HOME}/$name
osd_data = {HOME}/$name

mon_allow_pool_delete = true
mon_data_avail_crit = 0
mon_osd_down_out_interval = 0
mon_osd_min_up_ratio = 0
mon_osd_initial_require_min_compat_client = luminous
mgr_initial_modules =
mgr_module_path = {HOME}/mgr.a
paxos_propose_interval = 0.05
paxos_min_wait = 0.01
mgr_stats_period = 1
mgr_tick_period = 1
osd_mon_report_interval = 1
osd_pool_default_pg_num = 2
osd_pool_default_pg_autoscale_mode = off

# A slow daemon is not a dead one, and a dead one's lease on reads soon ends.
osd_heartbeat_grace = {PATIENCE}
mon_mgr_beacon_grace = {PATIENCE}
osd_pool_default_read_lease_ratio = {8 / PATIENCE}

osd_crush_update_on_start = false
osd_class_update_on_start = false
osd_class_dir = {next(Path("/usr/lib").glob("*/rados-classes"))}
osd_open_classes_on_start = false
osd_max_markdown_count = 100
osd_op_queue = wpq
osd_op_num_shards = 1
osd_op_num_threads_per_shard = 2
osd_max_backfills = 16
osd_max_scrubs = 16
osd_scrub_backoff_ratio = 0
osd_recovery_sleep_hdd = 0
osd_recovery_max_active = 16
# Large objects are then recovered in several pieces.
osd_recovery_max_chunk = 1048576
bluestore_block_size = {1 << 30}
bluestore_fsck_on_mkfs = false
bluestore_debug_inject_read_err = true
# So that data lies in one place, where the test can corrupt it.
bluestore_prefer_deferred_size_hdd = 0
bluestore_prefer_deferred_size_ssd = 0
bdev_aio_max_queue_depth = 128
"""


class Refused(Exception):
    pass


class Cluster:
    def __init__(self):
        self.processes = {}
        self.client = None

    def start(self):
        with open(os.environ["CEPH_CONF"], "a") as conf:
            conf.write(SETTINGS + manual.block("Install the plug-in", "ini"))
        self.prepare(["ceph-mon", "-i", "a", "--mkfs"])
        self.spawn("mon", "a")
        self.client = rados.Rados(conffile=os.environ["CEPH_CONF"], conf={"admin_socket": ""})
        self.client.connect()
        (HOME / "mgr.a").mkdir()
        self.spawn("mgr", "a")

        formats = []
        for rack, osds in enumerate(RACKS):
            for osd in osds:
                name = str(uuid.uuid4())
                self.mon("osd new", uuid=name, id=osd)
                location = ["root=default", f"rack=rack{rack}", f"host=host{osd}"]
                self.mon("osd crush add", id=osd, weight=1.0, args=location)
                (HOME / f"osd.{osd}").mkdir()
                formats.append(["ceph-osd", "-i", str(osd), "--mkfs", "--osd-uuid", name])
        self.mon("osd crush set-device-class", ids=[str(osd) for osd in OSDS], **{"class": "hdd"})
        self.prepare(*formats)
        self.revive(OSDS)

    def stop(self):
        for process in self.processes.values():
            process.kill()
        for process in self.processes.values():
            process.wait()
        for block in HOME.glob("osd.*/block"):
            block.unlink()

    def launch(self, name, command):
        with open(HOME / f"{name}.out", "a") as output:
            self.processes[name] = subprocess.Popen(command, stdout=output, stderr=output)

    def prepare(self, *commands):
        for index, command in enumerate(commands):
            self.launch(f"mkfs.{index}", command)
        for index, command in enumerate(commands):
            assert self.processes[f"mkfs.{index}"].wait(PATIENCE) == 0, command
            del self.processes[f"mkfs.{index}"]

    def spawn(self, kind, name):
        self.launch(f"{kind}.{name}", [f"ceph-{kind}", "-f", "-i", str(name)])

    def revive(self, osds):
        for osd in osds:
            self.spawn("osd", osd)
        self.wait(f"OSDs {osds} are up", lambda: self.up_osds() >= set(osds))

    def end(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def kill(self, osds):
        for osd in osds:
            self.end(f"osd.{osd}")
        self.mark_down(osds)

    def mark_down(self, osds):
        self.mon("osd down", ids=[str(osd) for osd in osds], definitely_dead=True)
        self.client.wait_for_latest_osdmap()

    @contextlib.contextmanager
    def flag(self, name):
        """Sets a flag of the cluster, such as norecover, for the length of a `with` block."""
        self.mon("osd set", key=name)
        yield
        self.mon("osd unset", key=name)

    @contextlib.contextmanager
    def without(self, osds):
        """Keeps OSDs down for the length of a `with` block. This is quicker than a restart."""
        with self.flag("noup"):
            self.mark_down(osds)
            yield
        self.wait(f"OSDs {osds} are up", lambda: self.up_osds() >= set(osds))

    @contextlib.contextmanager
    def monitor_setting(self, name, value):
        self.shell(f"ceph daemon mon.a config set {name} '{value}'")
        yield
        self.shell(f"ceph daemon mon.a config unset {name}")

    def restart_monitor(self):
        self.end("mon.a")
        self.spawn("mon", "a")

    def shell(self, script):
        """Runs commands as an operator would, and returns what they print."""
        done = subprocess.run(["bash", "-ec", script], text=True, timeout=PATIENCE, cwd=HOME,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def is_tentacle(self):
        return self.mon("osd dump")["require_osd_release"] != "reef"

    def up_osds(self):
        return {osd["osd"] for osd in self.mon("osd dump")["osds"] if osd["up"]}

    def check_alive(self):
        for name, process in list(self.processes.items()):
            if process.poll() is not None and not name.startswith("mkfs"):
                output = (HOME / f"{name}.out").read_text()
                cause = max(output.find("FAILED ceph_assert") - 200, 0)
                raise AssertionError(f"{name} died:\n" + output[cause : cause + 4000])

    def wait(self, goal, condition):
        """Returns the first true result of `condition`. Fails at once if a daemon dies."""
        deadline, pause = time.monotonic() + PATIENCE, 0.001
        while not (result := condition()):
            self.check_alive()
            assert time.monotonic() < deadline, f"gave up waiting until {goal}"
            time.sleep(pause)
            pause = min(2 * pause, 0.3)
        return result

    def mon(self, prefix, **arguments):
        return self.ask(self.client.mon_command, prefix, arguments)

    def mgr(self, prefix, **arguments):
        return self.ask(self.client.mgr_command, prefix, arguments)

    def osd(self, osd, prefix, **arguments):
        def send(*message, timeout):
            return self.client.osd_command(osd, *message, timeout=timeout)

        return self.ask(send, prefix, arguments)

    @staticmethod
    def ask(send, prefix, arguments):
        command = json.dumps({"prefix": prefix, "format": "json", **arguments})
        status, output, message = send(command, b"", timeout=PATIENCE)
        if status != 0:
            raise Refused(f"{prefix}: {message} ({status})")
        with contextlib.suppress(ValueError):
            return json.loads(output)
        return message

    def placement_groups(self):
        with contextlib.suppress(Refused):
            return {pg["pgid"]: pg for pg in self.mgr("pg dump", dumpcontents=["pgs"])["pg_stats"]}
        return {}

    def bytes_read(self):
        """What each OSD that is up has read from its store so far."""
        totals = {}
        for osd in self.up_osds():
            counters = self.osd(osd, "perf dump", logger="bluestore")["bluestore"]
            totals[osd] = counters["buffer_hit_bytes"] + counters["buffer_miss_bytes"]
        return totals

    def bytes_read_during(self, work):
        before = self.bytes_read()
        work()
        return {osd: total - before[osd] for osd, total in self.bytes_read().items()}

    def corrupt(self, osd, stored):
        """Flips a bit of the bytes `stored`, wherever they lie on the OSD's disk."""
        found = 0
        with open(HOME / f"osd.{osd}" / "block", "r+b", buffering=0) as disk:
            for start, content in written_parts(disk):
                at = -1
                while (at := content.find(stored, at + 1)) >= 0:
                    os.pwrite(disk.fileno(), bytes([stored[0] ^ 1]), start + at)
                    found += 1
            os.fsync(disk.fileno())
        assert found > 0, f"the bytes are not on osd.{osd}"
        self.osd(osd, "cache drop")


def written_parts(disk):
    end = 0
    while True:
        try:
            start = disk.seek(end, os.SEEK_DATA)
        except OSError:
            return
        end = disk.seek(start, os.SEEK_HOLE)
        yield start, os.pread(disk.fileno(), end - start, start)
