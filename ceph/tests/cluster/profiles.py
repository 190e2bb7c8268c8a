"""What an operator does: sets profiles, and uses pools that CRUSH has placed."""

import manual
from checks import refusal, scrub, verify, wait_for
from daemons import OSDS, RACKS
from pools import CHUNK, OPTIMISED, OVERWRITES, Pool, real_bytes


def bad_profiles_are_refused(cluster):
    for keys, cause in [("k=4 m=2 gruops=2", "unknown key 'gruops'"),
                        ("k=12 groups=2 globals=2 m=2", "which has m=4"),
                        ("k=4 groups=2 globals=2 crush-locality=shelf", "not a type of bucket")]:
        with refusal(cause):
            Pool.create(cluster, "bad", keys)


def a_pool_with_racks_is_never_optimised(cluster):
    with cluster.monitor_setting("osd_pool_default_flag_ec_optimizations", "true"):
        cluster.mon("osd erasure-code-profile set", name="unracked",
                    profile="plugin=maxrec k=4 groups=2 globals=2".split())
        cluster.mon("osd pool create", pool="unracked", pg_num=1, pool_type="erasure",
                    erasure_code_profile="unracked")
        unracked = Pool(cluster, "unracked")
        racked = Pool.create(cluster, "refused", "k=4 groups=2 globals=2 crush-locality=rack "
                             "field=32", OVERWRITES)
    assert unracked.optimised and not racked.optimised
    with refusal("not currently supported"):
        cluster.mon("osd pool set", pool=racked.name, var="allow_ec_optimizations", val="true")
    for pool in (unracked, racked):
        pool.delete()


def rooks_profiles_are_accepted(cluster):
    """Rook sends these keys, with the technique of the cluster's default profile."""
    keys = "k=4 m=4 plugin=maxrec crush-failure-domain=host technique="
    for name, technique in [("rook-empty", ""), ("rook-named", "reed_sol_van")]:
        cluster.mon("osd erasure-code-profile set", name=name, profile=(keys + technique).split())
        assert cluster.mon("osd erasure-code-profile get", name=name)["construction"] == "cauchy"


def follow_the_manual(cluster):
    """Runs its `ceph osd` commands as they stand, and returns their pools."""
    commands = manual.osd_commands()
    if not cluster.is_tentacle():
        commands = [command for command in commands if "allow_ec_optimizations" not in command]
    output = cluster.shell("\n".join(commands))
    pools = [Pool(cluster, name) for name in cluster.mon("osd pool ls")]

    three_groups = [pool for pool in pools if pool.profile["groups"] == "3"]
    assert three_groups and all(pool.min_size > int(pool.profile["k"]) + 1 for pool in three_groups)
    assert all(pool.min_size == int(pool.profile["safe_min_size"]) for pool in pools)
    assert f"set POOL min_size {three_groups[0].min_size}'" in output, output
    return pools


def check_placement(cluster, pool):
    """Every shard has a host of its own, and with crush-locality every group has a rack."""
    pgs = cluster.placement_groups()
    for pg in pool.pgs:
        osds = pgs[pg]["up"]
        assert len(set(osds) & set(OSDS)) == len(pool.shard_of_chunk), osds
        if pool.profile.get("crush-locality"):
            osd_of = dict(zip(pool.shard_of_chunk, osds))
            k = int(pool.profile["k"])
            groups = [[*range(0, k // 2), k], [*range(k // 2, k), k + 1]]
            racks = [{osd_of[shard] in RACKS[0] for shard in group} for group in groups]
            assert racks in ([{True}, {False}], [{False}, {True}]), osds


def check_parity_delta(cluster, pool):
    """A small overwrite reads its own shard and the parities, and no other data."""
    pool.put("delta", real_bytes(40 * pool.stripe))
    osds = cluster.mon("osd map", pool=pool.name, object="delta")["acting"]

    def overwrite():
        for stripe in range(40):
            pool.overwrite("delta", stripe * pool.stripe + 3 * CHUNK + 7, real_bytes(100))

    # An OSD keeps recent writes in a cache, which a new primary starts without.
    cluster.kill(osds[:1])
    cluster.revive(osds[:1])
    wait_for(cluster, [pool], "active", "clean")
    read = cluster.bytes_read_during(overwrite)
    busy = {shard for shard, osd in zip(pool.shard_of_chunk, osds) if read[osd] >= 30 * CHUNK}
    assert busy == {3, 12, 13, 14, 15}, read


def the_manuals_pools_work(cluster):
    """Returns those pools and a few more, all with objects in them."""
    pools = follow_the_manual(cluster)
    pools += [Pool.create(cluster, "reed-solomon", "k=5 m=4 stripe_unit=16K", OVERWRITES),
              Pool.create(cluster, "by-class", "k=6 groups=2 globals=2 crush-locality=rack "
                          "crush-failure-domain=osd crush-device-class=hdd", pgs=4)]
    if cluster.is_tentacle():
        keys = "k=12 groups=2 globals=2 stripe_unit=16K"
        pools.append(Pool.create(cluster, "wide-chunks", keys, OPTIMISED))
        keys = "k=4 groups=2 globals=2 crush-num-failure-domains=2 crush-osds-per-failure-domain=4"
        cluster.mon("osd set-require-min-compat-client", version="squid")
        pools.append(Pool.create(cluster, "four-a-rack", keys + " crush-failure-domain=rack"))
    wait_for(cluster, pools, "active", "clean")
    for pool in pools:
        check_placement(cluster, pool)
        pool.fill()
        pool.change()
    if cluster.is_tentacle():
        check_parity_delta(cluster, next(pool for pool in pools if pool.optimised))
        wait_for(cluster, pools, "active", "clean")
    verify(pools)
    return pools


def three_osds_are_lost_twice(cluster, pools):
    """Deletes the pools at the end."""
    victims = [0, 1, 9]
    cluster.kill(victims)
    wait_for(cluster, pools, "active")
    verify(pools)
    for pool in pools:
        pool.change()
    cluster.revive(victims)
    wait_for(cluster, pools, "active", "clean")
    assert not any(scrub(cluster, pools))

    # What was just recovered must now stand in for other shards.
    victims = [2, 10, 11]
    cluster.kill(victims)
    wait_for(cluster, pools, "active")
    verify(pools)
    for pool in pools:
        pool.delete()
    cluster.revive(victims)
