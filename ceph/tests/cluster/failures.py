"""Chosen shards are lost or corrupted. Each scenario leaves the pools healthy for the next."""

import errno
import time

from checks import scrub, verify, wait_for
from daemons import RACKS
from pools import OPTIMISED, OVERWRITES, Pool, real_bytes, seeded


class PinnedPools:
    """Pools of 4+2+2 that keep the same shard on the same OSD, so that one failure tests them all.

    The groups are shards 0, 1 and 4, and shards 2, 3 and 5. Shards 6 and 7 are the globals.
    """

    def __init__(self, cluster):
        self.cluster = cluster
        self.osd_of = [0, 1, 8, 9, 2, 10, 3, 11]
        layout = "k=4 groups=2 globals=2"
        racked = layout + " crush-locality=rack"
        self.pools = [Pool.create(cluster, "plain", layout),
                      Pool.create(cluster, "racked", racked + " field=16", OVERWRITES)]
        if cluster.is_tentacle():
            self.pools += [
                Pool.create(cluster, "optimised", layout + " stripe_unit=16K", OPTIMISED),
                Pool.create(cluster, "optimised-32", layout + " field=32", OPTIMISED)]
        # It has as many chunks, and its first three are two of data and a global parity.
        self.lrc = Pool.create(cluster, "lrc", "plugin=lrc k=4 m=2 l=3")
        self.lrc.shard_of_chunk = [0, 1, 6, 4, 2, 3, 7, 5]
        for pool in self.pools + [self.lrc]:
            pool.pin(self.osd_of)
        wait_for(cluster, self.pools + [self.lrc], "active", "clean")

    def kill(self, shards):
        self.cluster.kill([self.osd_of[shard] for shard in shards])

    def revive(self, shards):
        self.cluster.revive([self.osd_of[shard] for shard in shards])
        wait_for(self.cluster, self.pools, "active", "clean")

    def replace(self, shards):
        """Gives each lost shard an empty OSD in the same rack, and waits for the recovery."""
        for shard in shards:
            rack = next(rack for rack in RACKS if self.osd_of[shard] in rack)
            self.osd_of[shard] = min(self.cluster.up_osds() & set(rack) - set(self.osd_of))
        for pool in self.pools:
            pool.pin(self.osd_of)
        wait_for(self.cluster, self.pools, "active", "clean")

    def corrupt(self, pool, name, shard):
        start = shard * pool.stripe // 4
        self.cluster.corrupt(self.osd_of[shard], bytes(pool.objects[name][start : start + 64]))

    def objects_read_back(self):
        for pool in self.pools:
            pool.fill()
            pool.change()
        self.lrc.put("object", real_bytes(100_000))
        verify(self.pools + [self.lrc])

    def a_loss_that_lrc_cannot_bear_is_recovered(self):
        self.kill([0, 1, 6])
        wait_for(self.cluster, self.pools, "active")
        lrc_pg = self.lrc.pgs[0]
        self.cluster.wait("lrc gives up", lambda: self.cluster.placement_groups()[lrc_pg]["state"]
                          in ("down", "incomplete"))
        self.lrc.delete()
        verify(self.pools)
        for pool in self.pools:
            pool.change()
        self.replace([0, 1, 6])
        assert not any(scrub(self.cluster, self.pools))
        verify(self.pools)

    def each_kind_of_shard_is_rebuilt_from_few_others(self):
        data = {0, 1, 2, 3}
        # An optimised pool encodes a lost local parity from all the data.
        cases = [(2, {3, 5}, {3, 5}), (5, {2, 3}, data), (7, data, data)]
        for lost, sources, when_optimised in cases:
            self.kill([lost])
            wait_for(self.cluster, self.pools, "active")
            verify(self.pools)
            read = self.cluster.bytes_read_during(lambda: self.replace([lost]))
            kibibytes = [read[osd] // 1024 for osd in self.osd_of]
            print(f"  to rebuild shard {lost}, the OSDs of shards 0 to 7 read {kibibytes} KiB")
            slack = min(pool.shard_bytes() for pool in self.pools) / 2
            for shard, osd in enumerate(self.osd_of):
                expected = sum(pool.shard_bytes() for pool in self.pools
                               if shard in (when_optimised if pool.optimised else sources))
                assert abs(read[osd] - expected) < max(slack, expected / 5), (shard, expected)
        assert not any(scrub(self.cluster, self.pools))

    def a_shard_corrupted_on_disk_is_repaired(self):
        for pool in self.pools:
            pool.put("rotting", seeded.randbytes(10 * pool.stripe))
            self.corrupt(pool, "rotting", 2)
        assert all(scrub(self.cluster, self.pools))
        verify(self.pools)
        scrub(self.cluster, self.pools, "pg repair")
        wait_for(self.cluster, self.pools, "active", "clean")
        assert not any(scrub(self.cluster, self.pools))
        verify(self.pools)

    def too_great_a_loss_gives_an_error_or_a_wait(self):
        for pool in self.pools:
            pool.put("doomed", seeded.randbytes(10 * pool.stripe))
            # Ceph's count of shards would stop the pool first, and hide the plug-in's answer.
            self.cluster.mon("osd pool set", pool=pool.name, var="min_size", val="4")
        self.kill([2, 3, 5])
        wait_for(self.cluster, self.pools, "active")
        verify(self.pools)

        # With one more corrupted, too few shards are left of this object.
        self.kill([4])
        wait_for(self.cluster, self.pools, "active")
        for pool in self.pools:
            self.corrupt(pool, "doomed", 1)
            result, _ = self.cluster.wait("a read fails", pool.begin_read("doomed"))
            assert result == -errno.EIO, result
        self.cluster.revive([self.osd_of[4]])

        # Four OSDs are left, as many as there is data, but not the right four.
        self.kill([6])
        pgs = [pool.pgs[0] for pool in self.pools]
        self.cluster.wait("the pools stop", lambda: all(
            self.cluster.placement_groups()[pg]["state"] in ("down", "incomplete") for pg in pgs))
        reads = [pool.begin_read("bash") for pool in self.pools]
        # The OSD tells the client to back off, so no counter of its own shows the wait.
        time.sleep(3)
        assert not any(read() for read in reads)

        self.revive([2, 3, 5, 6])
        for pool, read in zip(self.pools, reads):
            assert self.cluster.wait("a waiting read ends", read)[1] == pool.objects["bash"]
        verify(self.pools)
