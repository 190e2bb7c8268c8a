"""Pools that the released plug-in made, on a cluster that then restarts with today's."""

import time

import recovery
from checks import scrub, verify, wait_for
from daemons import OSDS
from operations import NEW_PLUGIN, copy_objects, install_plugin
from pools import OPTIMISED, OVERWRITES, Pool


class ReleasedPools:
    def __init__(self, cluster):
        self.cluster = cluster
        self.retried = recovery.pools_for_a_read_error(cluster)
        # Only the released plug-in lets a pool with racks be optimised.
        self.racked = Pool.create(cluster, "racked", "k=12 groups=2 globals=2 crush-locality=rack",
                                  OPTIMISED if cluster.is_tentacle() else OVERWRITES)
        self.pools = self.retried + [self.racked]
        wait_for(cluster, self.pools, "active", "clean")
        self.racked.fill()
        for pool in self.pools:
            pool.change()

    def racked_osds(self):
        return self.cluster.mon("pg map", pgid=self.racked.pgs[0])["up"]

    def pools_start_and_read_whole_with_the_new_plugin(self):
        install_plugin(self.cluster, NEW_PLUGIN.read_bytes())
        self.cluster.restart_monitor()
        # The pool with racks would hang if it could start without its chunk 0.
        first = self.racked_osds()[0]
        self.cluster.kill(OSDS)
        self.cluster.revive([first])
        self.cluster.revive([osd for osd in OSDS if osd != first])
        wait_for(self.cluster, self.pools, "active", "clean")
        verify(self.pools)
        for pool in self.pools:
            pool.change()
        assert not any(scrub(self.cluster, self.pools))
        verify(self.pools)

    def lose_chunk_0(self):
        """Returns its OSD, once Ceph has tried to make another chunk the primary."""
        first = self.racked_osds()[0]
        self.cluster.kill([first])
        self.cluster.wait("Ceph picks another primary", lambda: any(
            entry["pgid"] == self.racked.pgs[0] for entry in self.cluster.mon("osd dump")["pg_temp"]))
        return first

    def read_hangs_until(self, command):
        read = self.racked.begin_read("bash")
        time.sleep(15)
        assert not read(), "this Ceph has mended the fault, so the manual is out of date"
        self.cluster.shell(command)
        assert self.cluster.wait("the read ends", read)[1] == self.racked.objects["bash"]
        self.racked.change()
        self.racked.verify()

    def an_optimised_pool_with_racks_hangs_until_it_is_freed(self):
        pg, last = self.racked.pgs[0], self.racked_osds()[-1]
        first = self.lose_chunk_0()
        self.read_hangs_until(f"ceph osd primary-temp {pg} {last}")
        self.cluster.revive([first])
        wait_for(self.cluster, [self.racked], "active", "clean")
        assert not self.cluster.mon("osd dump")["primary_temp"]

        self.cluster.revive([self.lose_chunk_0()])
        self.read_hangs_until(f"ceph osd pg-temp {pg}")
        wait_for(self.cluster, [self.racked], "active", "clean")

    def its_objects_can_be_copied_out(self):
        copy_objects(self.cluster, self.racked)
