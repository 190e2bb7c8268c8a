"""Every single OSD is lost in turn, and a read fails in the middle of a recovery."""

from checks import verify, wait_for
from daemons import HOME
from pools import OPTIMISED, Pool, real_bytes


def single_osds_are_lost(cluster, pools, victims):
    for osd in victims:
        cluster.kill([osd])
        wait_for(cluster, pools, "active")
        for pool in pools:
            pool.put(f"without-{osd}", real_bytes(2 * pool.stripe + 777))
            if pool.overwrites:
                pool.overwrite("bash", osd * 4099, real_bytes(5000))
        verify(pools)
        cluster.revive([osd])
        wait_for(cluster, pools, "active", "clean")
        print(f"  osd.{osd} was lost, and has recovered")
    verify(pools)


def pools_for_a_read_error(cluster):
    """Pools of 7+3+2 that keep shard n on OSD n. Shard 7 is the local parity of shard 0."""
    layout = "k=7 groups=3 globals=2"
    pools = [Pool.create(cluster, "retried", layout + " locality=all")]
    if cluster.is_tentacle():
        pools += [Pool.create(cluster, "retried-all", layout + " locality=all", OPTIMISED),
                  Pool.create(cluster, "retried-data", layout, OPTIMISED)]
    for pool in pools:
        pool.pin(range(12))
    wait_for(cluster, pools, "active", "clean")
    for pool in pools:
        pool.fill()
    return pools


def a_read_error_during_recovery_is_survived(cluster, pools):
    """The primary misses a write, and the chunk from which it takes the attributes then fails."""
    names = [f"unreadable-in-{pool.name}" for pool in pools]
    with cluster.flag("norecover"):
        with cluster.without([0, 6]):
            wait_for(cluster, pools, "active")
            for pool, name in zip(pools, names):
                pool.put(name, real_bytes(100_000))
                cluster.osd(7, "injectdataerr", pool=pool.name, objname=name, shardid=7)
        wait_for(cluster, pools, "active")
    wait_for(cluster, pools, "active", "clean")

    # In the OSD's own log, because its messages do not always reach the cluster's.
    def errors_are_logged():
        errors = [line for line in (HOME / "osd.7.log").open() if "Error -5 reading" in line]
        return all(any(f":{name}:" in line for line in errors) for name in names)

    cluster.wait("the recovery meets the injected errors", errors_are_logged)
    verify(pools)
    # An injected error lasts as long as its object.
    for pool, name in zip(pools, names):
        pool.remove(name)
