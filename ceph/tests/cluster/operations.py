"""What the manual says of upgrades, and of moving data from another plug-in's pool."""

import os
import subprocess
from pathlib import Path

import manual
from checks import refusal, wait_for
from daemons import HOME, PATIENCE
from pools import OVERWRITES, Pool, real_bytes

NEW_PLUGIN = Path("/build/libec_maxrec.so")


def install_plugin(cluster, content):
    """Replaces the file by a rename, since running daemons have the old one mapped."""
    folder = Path(cluster.shell("ceph-conf --show-config-value erasure_code_dir").strip())
    (folder / "new").write_bytes(content)
    os.replace(folder / "new", folder / NEW_PLUGIN.name)


def a_stale_plugin_stops_an_osd_but_no_monitor(cluster):
    version = cluster.shell("ceph-osd --version").split()[2].encode() + b"\0"
    install_plugin(cluster, NEW_PLUGIN.read_bytes().replace(version, b"0" + version[1:]))
    cluster.restart_monitor()
    with refusal("but it claims to be"):
        Pool.create(cluster, "stale", "k=4 m=2")

    cluster.kill([15])
    osd = subprocess.run(["ceph-osd", "-f", "-i", "15"], text=True, timeout=PATIENCE,
                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert osd.returncode == 1 and "but it claims to be" in osd.stdout, osd.stdout

    install_plugin(cluster, NEW_PLUGIN.read_bytes())
    cluster.revive([15])


def copy_objects(cluster, old):
    """Runs the manual's command on the pool `old`, and checks the copy."""
    new = Pool.create(cluster, "new", "k=4 groups=2 globals=2 crush-locality=rack", OVERWRITES)
    wait_for(cluster, [new], "active", "clean")
    cluster.shell(manual.block("Plain RADOS objects", "sh").replace("old", old.name))
    old.delete()
    new.objects = old.objects
    new.verify()
    return new


def data_moves_from_another_plugin(cluster):
    jerasure = "plugin=jerasure k=4 m=2"
    old = Pool.create(cluster, "objects", jerasure)
    old.fill()
    new = copy_objects(cluster, old)

    old = Pool.create(cluster, "blocks", jerasure, OVERWRITES)
    disk = real_bytes(5 << 20)
    (HOME / "disk").write_bytes(disk)
    cluster.mon("osd pool create", pool="images", pg_num=1)
    cluster.shell("rbd pool init images; rbd import --data-pool blocks disk images/disk")
    cluster.shell(manual.block("RBD images", "sh"))
    old.delete()
    cluster.shell("rbd export images/disk moved")
    assert (HOME / "moved").read_bytes() == disk
    new.delete()
    cluster.mon("osd pool rm", pool="images", pool2="images", yes_i_really_really_mean_it=True)
