"""Pools, each with a record of what its objects should hold."""

import math
import random
from functools import partial
from pathlib import Path

CHUNK = 4096
OVERWRITES = ["allow_ec_overwrites"]
OPTIMISED = OVERWRITES + ["allow_ec_optimizations"]
REAL_BYTES = Path("/usr/bin/ceph-osd").read_bytes()
seeded = random.Random(1)


def real_bytes(length):
    start = seeded.randrange(len(REAL_BYTES) - length)
    return REAL_BYTES[start : start + length]


class Pool:
    def __init__(self, cluster, name):
        """Opens a pool that exists."""
        self.cluster, self.name, self.objects = cluster, name, {}
        cluster.client.wait_for_latest_osdmap()
        self.io = cluster.client.open_ioctx(name)
        entry = next(pool for pool in cluster.mon("osd dump")["pools"] if pool["pool_name"] == name)
        self.profile = cluster.mon("osd erasure-code-profile get",
                                   name=entry["erasure_code_profile"])
        self.min_size, self.stripe = entry["min_size"], entry["stripe_width"]
        self.overwrites = "ec_overwrites" in entry["flags_names"]
        self.optimised = "ec_optimizations" in entry["flags_names"]
        self.pgs = [f"{entry['pool']}.{pg:x}" for pg in range(entry["pg_num"])]
        order = self.profile.get("placement", "").replace("/", ".")
        self.shard_of_chunk = [int(n) for n in order.split(".")] if order else range(entry["size"])
        self.pinned = None

    @classmethod
    def create(cls, cluster, name, keys, flags=(), pgs=1):
        keys = keys.split() if "plugin=" in keys else ["plugin=maxrec", *keys.split()]
        cluster.mon("osd erasure-code-profile set", name=name, profile=keys)
        cluster.mon("osd pool create", pool=name, pg_num=pgs, pool_type="erasure",
                    erasure_code_profile=name)
        for flag in flags:
            cluster.mon("osd pool set", pool=name, var=flag, val="true")
        pool = cls(cluster, name)
        assert pool.overwrites + pool.optimised == len(flags)
        return pool

    def delete(self):
        self.cluster.mon("osd pool rm", pool=self.name, pool2=self.name,
                         yes_i_really_really_mean_it=True)

    def pin(self, osd_of_shard):
        """Moves the pool's one placement group."""
        self.pinned = [osd_of_shard[shard] for shard in self.shard_of_chunk]
        self.cluster.mon("osd pg-upmap", pgid=self.pgs[0], id=self.pinned)

    def finish(self, start):
        """Starts an operation, and returns its result and the bytes that it read."""
        return self.cluster.wait(f"an operation on {self.name} ends", self.begin(start))

    @staticmethod
    def begin(start):
        """Starts an operation, and returns a function that gives its outcome once it has one."""
        outcome = []
        start(lambda done, data=None: outcome.append((done.get_return_value(), data)))
        return lambda: outcome and outcome[0]

    def begin_read(self, name):
        return self.begin(partial(self.io.aio_read, name, len(self.objects[name]) + 1, 0))

    def put(self, name, data):
        self.put_all({name: data})

    def put_all(self, objects):
        """All the writes run at once."""
        writes = {name: self.begin(partial(self.io.aio_write_full, name, data))
                  for name, data in objects.items()}
        for name, write in writes.items():
            assert self.cluster.wait(f"a write ends: {self.name}/{name}", write)[0] == 0
            self.objects[name] = bytearray(objects[name])

    def append(self, name, data):
        assert self.finish(partial(self.io.aio_append, name, data))[0] == 0
        self.objects.setdefault(name, bytearray()).extend(data)

    def overwrite(self, name, offset, data):
        assert self.finish(partial(self.io.aio_write, name, data, offset))[0] == 0
        content = self.objects[name]
        content.extend(bytes(max(0, offset - len(content))))
        content[offset : offset + len(data)] = data

    def remove(self, name):
        assert self.finish(partial(self.io.aio_remove, name))[0] == 0
        del self.objects[name]

    def truncate(self, name, length):
        self.io.trunc(name, length)
        self.objects[name] = self.objects[name][:length].ljust(length, b"\0")

    def fill(self):
        stripe = self.stripe
        sizes = (0, 1, CHUNK - 1, CHUNK + 1, stripe - 1, stripe, stripe + 1, 3 * stripe + 5000)
        files = map(Path, ("/etc/passwd", "/usr/bin/ls", "/usr/bin/bash"))
        self.put_all({f"size-{size}": real_bytes(size) for size in sizes}
                     | {file.name: file.read_bytes() for file in files})

    def change(self):
        """Appends, and overwrites if the pool allows that."""
        name = f"appended-{len(self.objects)}"
        for length in (self.stripe, 3 * self.stripe, 777):
            self.append(name, real_bytes(length))
        self.put("passwd", real_bytes(seeded.randrange(3 * self.stripe)))
        if not self.overwrites:
            return
        for name in seeded.sample(sorted(self.objects), 6) + ["bash"] * 4:
            for length in (1, CHUNK, seeded.randrange(1, 2 * self.stripe)):
                offset = seeded.randrange(len(self.objects[name]) + CHUNK)
                aligned = offset - offset % CHUNK
                self.overwrite(name, aligned if length == CHUNK else offset, real_bytes(length))
        self.append("ls", real_bytes(5001))
        self.truncate("ls", len(self.objects["ls"]) - seeded.randrange(self.stripe))

    def verify(self):
        """Reads every object, whole and in part. All the reads run at once."""
        reads = []
        for name, content in self.objects.items():
            ranges = [(0, len(content) + 1)]
            for longest in (CHUNK, 2 * self.stripe):
                ranges.append((seeded.randrange(len(content) + 1), seeded.randrange(1, longest)))
            for offset, length in ranges:
                where = f"{self.name}/{name}, {length} bytes at {offset}"
                read = self.begin(partial(self.io.aio_read, name, length, offset))
                reads.append((where, read, content[offset : offset + length]))
        for where, read, expected in reads:
            result, data = self.cluster.wait(f"a read ends: {where}", read)
            assert result == len(expected), f"{where}: the read gave {result}"
            assert data[:result] == expected, f"{where}: wrong bytes"

    def shard_bytes(self):
        """Roughly what each shard holds. Unless a pool is optimised, it stores whole stripes."""
        unit = CHUNK if self.optimised else self.stripe
        stored = sum(math.ceil(len(content) / unit) * unit for content in self.objects.values())
        return stored / int(self.profile["k"])
