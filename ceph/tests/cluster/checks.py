"""Waits and checks on several pools at once."""

import contextlib

from daemons import Refused

NO_OSD = 0x7FFFFFFF


@contextlib.contextmanager
def refusal(cause):
    """Expects Ceph to refuse a command in the `with` block, with `cause` in its message."""
    try:
        yield
    except Refused as error:
        assert cause in str(error), error
    else:
        raise AssertionError(f"the command was accepted, in spite of: {cause}")


def wait_for(cluster, pools, *states):
    """Waits until every placement group has these states, on those of its OSDs that are up."""
    up = cluster.up_osds()

    def is_settled(pool, pg):
        osds = [osd if osd in up else NO_OSD for osd in pool.pinned or pg["up"]]
        return pg["acting"] == osds and set(states) <= set(pg["state"].split("+"))

    def all_settled():
        pgs = cluster.placement_groups()
        return all(pg in pgs and is_settled(pool, pgs[pg]) for pool in pools for pg in pool.pgs)

    cluster.wait(f"{[pool.name for pool in pools]} are {'+'.join(states)}", all_settled)


def verify(pools):
    for pool in pools:
        pool.verify()


def scrub(cluster, pools, command="pg deep-scrub"):
    """Returns the number of errors that are left in each placement group."""
    names = [pg for pool in pools for pg in pool.pgs]
    before = cluster.placement_groups()
    for pg in names:
        cluster.mgr(command, pgid=pg)

    def scrubbed():
        pgs, stamp = cluster.placement_groups(), "last_deep_scrub_stamp"
        return all(pg in pgs and pgs[pg][stamp] != before[pg][stamp] for pg in names) and pgs

    pgs = cluster.wait(f"{command} ends", scrubbed)
    return [pgs[pg]["stat_sum"]["num_scrub_errors"] for pg in names]
