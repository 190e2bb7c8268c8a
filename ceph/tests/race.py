"""Times the plug-in against Ceph's own with ceph_erasure_code_benchmark, and prints a table."""

import subprocess

DATA = 12
ROUNDS = 5
BYTES_PER_RUN = 600_000_000

# Each has 12 data chunks in 16. Ceph's own use their default techniques.
CONTENDERS = {
    "`maxrec` 12+2+2": ("maxrec", "m=4 groups=2 globals=2"),
    "`maxrec` 12+4": ("maxrec", "m=4"),
    "`isa`": ("isa", "m=4"),
    "`jerasure`": ("jerasure", "m=4 technique=reed_sol_van"),
    "`lrc`": ("lrc", "m=2 l=7"),
}
WORK = {"encode": [], "decode, 1 lost": [0], "decode, 2 lost": [0, 1]}


def gigabytes_per_second(plugin, keys, chunk, lost):
    iterations = BYTES_PER_RUN // (DATA * chunk)
    command = ["ceph_erasure_code_benchmark", "--plugin", plugin, "--size", str(DATA * chunk)]
    command += ["--iterations", str(iterations), "--workload", "decode" if lost else "encode"]
    for key in [f"k={DATA}", *keys.split()]:
        command += ["--parameter", key]
    for chunk_number in lost:
        command += ["--erased", str(chunk_number)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    seconds, kibibytes = output.split()[-2:]
    return int(kibibytes) * 1024 / float(seconds) / 1e9


def race(chunk, lost):
    """The contenders take turns, and each keeps its best round."""
    best = {}
    for _ in range(ROUNDS):
        for name, (plugin, keys) in CONTENDERS.items():
            # The benchmark keeps only k+m chunks, which leaves lrc with one global parity.
            if plugin == "lrc" and len(lost) > 1:
                continue
            best[name] = max(best.get(name, 0), gigabytes_per_second(plugin, keys, chunk, lost))
    return [f"{best[name]:.1f}" if name in best else "" for name in CONTENDERS]


print("| GB/s of data | chunk |", " | ".join(CONTENDERS), "|")
print("|---|" + "--:|" * (1 + len(CONTENDERS)))
for work, lost_chunks in WORK.items():
    for kib in (4, 64):
        print(f"| {work} | {kib} KiB |", " | ".join(race(kib * 1024, lost_chunks)), "|")
