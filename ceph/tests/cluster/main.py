"""Runs the scenarios on a cluster, and stops every daemon however that ends."""

import os
import signal
import sys
import time
import traceback

import profiles
from daemons import HOME, Cluster
from failures import PinnedPools


def run(step, *arguments):
    print(step.__name__)
    start = time.monotonic()
    result = step(*arguments)
    print(f"  took {time.monotonic() - start:.0f} s")
    return result


def run_all(cluster):
    run(cluster.start)
    run(profiles.bad_profiles_are_refused, cluster)
    run(profiles.the_manuals_pools_work, cluster)
    pinned = PinnedPools(cluster)
    run(pinned.objects_read_back)
    run(pinned.a_loss_that_lrc_cannot_bear_is_recovered)
    run(pinned.each_kind_of_shard_is_rebuilt_from_few_others)
    run(pinned.a_shard_corrupted_on_disk_is_repaired)
    run(pinned.too_great_a_loss_gives_an_error_or_a_wait)
    cluster.check_alive()


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    cluster, status = Cluster(), 1
    try:
        run_all(cluster)
        status = 0
    except (Exception, KeyboardInterrupt):
        traceback.print_exc()
        print(f"the daemons' logs are in the chroot, in {HOME}", file=sys.stderr)
    finally:
        cluster.stop()
    # The client would wait for the operations that a failure left unanswered.
    os._exit(status)


main()
