"""Runs the scenarios on a cluster, and always stops every daemon afterwards.

The argument is the job of ceph/test: full, quick or upgrade.
"""

import os
import random
import signal
import sys
import time
import traceback

import operations
import profiles
import recovery
from checks import wait_for
from daemons import HOME, OSDS, Cluster
from failures import PinnedPools
from upgrade import ReleasedPools


def run(step, *arguments):
    print(step.__name__)
    start = time.monotonic()
    result = step(*arguments)
    print(f"  took {time.monotonic() - start:.0f} s")
    return result


def check(cluster, is_quick):
    run(profiles.bad_profiles_are_refused, cluster)
    run(profiles.rooks_profiles_are_accepted, cluster)
    pools = run(profiles.the_manuals_pools_work, cluster)
    if cluster.is_tentacle():
        run(profiles.a_pool_with_racks_is_never_optimised, cluster)
    pinned = PinnedPools(cluster)
    run(pinned.objects_read_back)
    retried = recovery.pools_for_a_read_error(cluster)
    run(recovery.a_read_error_during_recovery_is_survived, cluster, retried)
    pools += retried

    victims = random.Random(2).sample(OSDS, 1) if is_quick else OSDS
    run(recovery.single_osds_are_lost, cluster, pools + pinned.pools, victims)
    if not is_quick:
        run(operations.a_stale_plugin_stops_an_osd_but_no_monitor, cluster)
        run(operations.data_moves_from_another_plugin, cluster)
    run(profiles.three_osds_are_lost_twice, cluster, pools)

    wait_for(cluster, pinned.pools + [pinned.lrc], "active", "clean")
    run(pinned.a_loss_that_lrc_cannot_bear_is_recovered)
    run(pinned.each_kind_of_shard_is_rebuilt_from_few_others)
    run(pinned.a_shard_corrupted_on_disk_is_repaired)
    run(pinned.too_great_a_loss_gives_an_error_or_a_wait)


def check_upgrade(cluster):
    released = run(ReleasedPools, cluster)
    run(released.pools_start_and_read_whole_with_the_new_plugin)
    run(recovery.a_read_error_during_recovery_is_survived, cluster, released.retried)
    if cluster.is_tentacle():
        run(released.an_optimised_pool_with_racks_hangs_until_it_is_freed)
        run(released.its_objects_can_be_copied_out)


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    cluster, status = Cluster(), 1
    try:
        run(cluster.start)
        if sys.argv[1] == "upgrade":
            check_upgrade(cluster)
        else:
            check(cluster, is_quick=sys.argv[1] == "quick")
        cluster.check_alive()
        status = 0
    except (Exception, KeyboardInterrupt):
        traceback.print_exc()
        print(f"the daemons' logs are in the chroot, in {HOME}", file=sys.stderr)
    finally:
        cluster.stop()
    # The client would wait for the operations that a failure left unanswered.
    os._exit(status)


main()
