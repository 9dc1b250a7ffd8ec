"""Times `simulate` beside Holme's tsir on one core, and checks that the sizes agree.

tsir fixes its number of runs when it is compiled, at a million. Give `--tsir RUNS=PATH` for each
build that you have; every cell takes the largest that fits its time.
"""

import math
import os
import subprocess
import sys
import time

import numpy as np
from cells import DISEASES, RECORDS, geometric_mean, load, parser, sir, time_per_run
from timing import print_table

import tempidemic as td


def tsir_input(net: td.TemporalNetwork) -> bytes:
    """Returns what tsir reads: each node's links, latest last contact first, with their times."""
    links: list[dict[int, list[int]]] = [{} for _ in range(net.node_count)]
    for a, b, t in zip(
        net.i.tolist(), net.j.tolist(), net.t.astype(np.int64).tolist(), strict=True
    ):
        links[a].setdefault(b, []).append(t)
        links[b].setdefault(a, []).append(t)
    numbers = [net.node_count, int(net.end)]
    for neighbours in links:
        numbers.append(len(neighbours))
        for other, times in sorted(neighbours.items(), key=lambda link: -link[1][-1]):
            numbers += [other, len(times), *times]
    return " ".join(map(str, numbers)).encode()


def run_tsir(path: str, text: bytes, probability: float, nu: float) -> tuple[float, float, float]:
    """Returns tsir's seconds without its reading, and its mean size and standard error."""
    command = [path, str(probability), str(nu), "20181234567"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as tsir:
        assert tsir.stdin and tsir.stdout
        # More blanks than a pipe holds: when they are written, all but the last number is read.
        body, _, last = text.rpartition(b" ")
        pending = memoryview(body + b" " * (1 << 17))
        while pending:
            pending = pending[tsir.stdin.write(pending) :]
        began = time.perf_counter()
        tsir.stdin.write(last + b"\n")
        tsir.stdin.close()
        mean, error = map(float, tsir.stdout.read().split())
        return time.perf_counter() - began, mean, error


def time_tsir(
    builds: dict[int, str], text: bytes, probability: float, nu: float, seconds: float
) -> tuple[float, float, float]:
    """Returns tsir's seconds per run, the best of three, with its mean size and standard error."""
    runs = min(builds)
    took, mean, error = run_tsir(builds[runs], text, probability, nu)
    runs_that_fit = max([runs, *(n for n in builds if took / runs * n < 6 * seconds)])
    timings = [run_tsir(builds[runs_that_fit], text, probability, nu) for _ in range(3)]
    took, mean, error = min(timings)
    return took / runs_that_fit, mean, error


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--tsir", action="append", required=True, metavar="RUNS=PATH")
    args = options.parse_args()
    if hasattr(os, "sched_setaffinity"):  # else our main thread could work beside the one worker
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    builds = {int(runs): path for runs, path in (item.split("=", 1) for item in args.tsir)}
    networks = load(args.data)
    inputs = {name: tsir_input(net) for name, net in networks.items()}
    ratios, recorded, disagreements, per_case = {}, [], [], {}

    def row(probability: float, nu: float) -> list[str]:
        cells = [f"{probability:g}, {nu:g}"]
        for name, net in networks.items():
            theirs, mean, error = time_tsir(builds, inputs[name], probability, nu, args.seconds)
            ours, result = time_per_run(net, sir(probability, nu), args.seconds)
            size, size_error = (
                net.node_count * x for x in (result.outbreak_size.mean, result.outbreak_size.se)
            )
            # tsir floors its periods, so its source is infectious for up to one step less.
            allowed = 4 * math.hypot(error, size_error) + (size - 1) * nu / net.end
            if abs(size - mean) > allowed:
                disagreements.append(f"{name}, p = {probability}: {size:.4g} against {mean:.4g}")
            ratios[probability, name] = theirs / ours
            usual = {"record": RECORDS["default records"]}
            recorded.append(
                theirs / time_per_run(net, sir(probability, nu), args.seconds, **usual)[0]
            )
            per_case[probability, name] = f"{ours * 1e6:.3g} ({ours * 1e9 / size:.0f})"
            cells.append(f"{theirs / ours:.1f}")
        return cells

    print("tsir's time over ours")
    print_table(["p, ν", *networks], (row(*disease) for disease in DISEASES))
    for name, cells in (("Sizes", list(ratios.values())), ("Default records", recorded)):
        print(
            f"\n{name}: geometric mean {geometric_mean(cells):.1f}, lowest cell {min(cells):.1f}."
        )
    print("\nOur microseconds per run (nanoseconds per infection)")
    rows = ([f"{p:g}, {nu:g}", *(per_case[p, name] for name in networks)] for p, nu in DISEASES)
    print_table(["p, ν", *networks], rows)
    print("\nSizes differ: " + "; ".join(disagreements) if disagreements else "\nAll sizes agree.")
    sys.exit(bool(disagreements))


if __name__ == "__main__":
    main()
