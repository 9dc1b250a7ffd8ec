"""Times this checkout beside another, to see what a change does to the engine's speed.

Each checkout has a process, and they take turns, so that both meet the same machine.
"""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cells import FILES, RECORDS, geometric_mean, load, model, parser, processor_time, school_term
from timing import print_table

import tempidemic as td

CELLS = ((0.03, 10), (0.3, 1))  # p and ν, as in `cells`
MODELS = ("SI", "SIS", "SIR", "gamma SIR", "SIRS", "SEIR", "SII")
COMPILE = """
import time, tempidemic as td
net, simulate, began = td.TemporalNetwork([0], [1], [0]), td.simulate, time.process_time()
for kernel in ("events", "sweep"):
    simulate(net, td.SI(probability=1), runs=1, kernel=kernel)
print(time.process_time() - began)
"""
networks = functools.cache(load)


def cell(data: Path, network: str, disease: list, options: dict) -> float:
    return processor_time(networks(data)[network], model(*disease), start="random", **options)[0]


def grid(data: Path) -> float:
    conference = td.read(data / FILES["conference"], time_unit="s")
    began = time.process_time()
    td.scan(conference, runs=10_000, ties="random", seed=1, threads=1)
    return time.process_time() - began


@functools.cache
def _calibrated(data: Path, file: str | None) -> object:
    school, seir = school_term(data)
    return td.calibrate(school, td.read_disease(file, attack_rate=0.3), seed=1) if file else seir


def term(data: Path, file: str | None) -> float:
    options = {"kernel": "sweep", "record": (), "runs": 10_240}
    return processor_time(school_term(data)[0], _calibrated(data, file), **options)[0]


def serve(data: Path) -> None:
    """Times what standard input asks for."""
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print({"cell": cell, "grid": grid, "term": term}[name](data, *arguments), flush=True)


def compare(sources: tuple[Path, Path], data: Path, length: float, disease: str) -> None:
    command = [sys.executable, __file__, "--data", str(data), "--serve"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    old, new = (
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(path)}, **pipes)
        for path in sources
    )

    def ask(server: subprocess.Popen, request: tuple) -> float:
        print(json.dumps(request), file=server.stdin, flush=True)
        return float(server.stdout.readline())

    def gain(request: tuple, own: tuple | None = None, turns: int = 3) -> float:
        times = [(ask(old, request), ask(new, own or request)) for _ in range(turns)]
        before, now = map(min, zip(*times, strict=True))
        return before / now

    def cell_gain(network: str, disease: tuple, record: tuple) -> float:
        options = {"record": record, "runs": 1024}
        took = min(ask(old, ("cell", network, disease, options)) for _ in range(2))
        return gain(
            ("cell", network, disease, options | {"runs": 1024 * max(int(length / took), 1)})
        )

    def row(name: str) -> list[str]:
        cells = [name]
        for record in RECORDS.values():
            gains = [cell_gain(net, (name, *cell), record) for net in FILES for cell in CELLS]
            cells.append(f"{geometric_mean(gains):.2f} ({min(gains):.2f} to {max(gains):.2f})")
        return cells

    print_table(["The base's time over ours", *RECORDS], map(row, MODELS))
    rows = {
        "The conference grid, random ties": gain(("grid",), turns=3),
        "Gamma SEIR on the school over twelve weeks": gain(("term", None), turns=9),
        f"{Path(disease).stem} there, beside the base's SEIR": gain(
            ("term", None), ("term", disease), turns=9
        ),
    }
    print_table(["The base's time over ours", ""], ([k, f"{v:.2f}"] for k, v in rows.items()))
    for server in (old, new):
        server.communicate()


def compilation(source: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}
        took = subprocess.run(
            [sys.executable, "-c", COMPILE], env=env, capture_output=True, check=True
        )
    return [str(source), f"{float(took.stdout):.1f}"]


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--base", type=Path, help="the src folder of the other checkout")
    options.add_argument("--disease", default="covid", help="a file or a name")
    options.add_argument("--serve", action="store_true", help="used by this script itself")
    given = options.parse_args()
    if given.serve:
        serve(given.data)
    elif not given.base:
        options.error("give --base")
    else:
        both = given.base, Path(td.__file__).parents[1]
        compare(both, given.data, given.seconds, given.disease)
        print_table(["Compiling both kernels", "Seconds"], map(compilation, both))
