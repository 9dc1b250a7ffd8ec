"""What each option costs on the benchmark table, how well the kernel is chosen, and threads."""

import functools

from cells import DISEASES, geometric_mean, load, parser, sir, time_per_run
from timing import best_time, print_table

import tempidemic as td

# The pilot's constants were not fitted on these.
OTHER_FILES = {
    "office": "workplace_InVS_tij.dat.zip",
    "high school": "highschool_2011.csv.gz",
    "baboons": "baboons_proximity_data.txt.gz",
    "sms": "sms.csv.gz",
    "valdano": "valdano_net.csv.gz",
}


def variants(probability: float, nu: float) -> dict[str, tuple[object, dict[str, object]]]:
    """Returns the disease and options of each variant of a cell."""
    plain = sir(probability, nu)
    shared = {"probability": probability, "infectious": plain.infectious}
    return {
        "random ties": (plain, {"ties": "random"}),
        "curves": (plain, {"record": ["curves"]}),
        "timing, curves and risk": (plain, {"record": ["timing", "curves", "risk"]}),
        "SEIR": (td.SEIR(**shared, latent=td.Exponential(f"{25 / nu!r}%")), {}),
        "SIS": (td.SIS(**shared), {}),
        "SII": (td.SII(**shared, late_probability=probability / 10), {}),
    }


def infections(net: td.TemporalNetwork, disease: object, result: td.Outbreaks) -> float:
    """Returns the mean number of infections in a run, reinfections included."""
    if not isinstance(disease, td.SIS):
        return result.outbreak_size.mean * net.node_count
    again = {"runs": result.values["runs"], "start": "random", "record": ["curves"], "seed": 1}
    curves = td.simulate(net, disease, **again).curves()
    return curves.query("compartment == 'incidence'")["mean"].sum() * net.node_count


def spread(name: str, ratios: dict[str, float]) -> list[str]:
    """Returns a row: the geometric mean, and the worst cell."""
    worst = max(ratios, key=ratios.__getitem__)
    return [name, f"{geometric_mean(list(ratios.values())):.2f}", f"{ratios[worst]:.2f}", worst]


def costs(networks: dict[str, td.TemporalNetwork], seconds: float) -> None:
    ratios: dict[str, dict[str, float]] = {}
    for probability, nu in DISEASES:
        for name, net in networks.items():
            base, result = time_per_run(net, sir(probability, nu), seconds)
            for variant, (disease, options) in variants(probability, nu).items():
                took, other = time_per_run(net, disease, seconds, **options)
                if not options:
                    took *= infections(net, None, result) / infections(net, disease, other)
                ratios.setdefault(variant, {})[f"{name}, p = {probability:g}"] = took / base
    header = ["Time over that of SIR sizes", "Geometric mean", "Worst", "Where"]
    print_table(header, (spread(name, cells) for name, cells in ratios.items()))


def choice(networks: dict[str, td.TemporalNetwork], seconds: float) -> None:
    """Times the chosen kernel again, so that a right choice is not marked down by noise."""
    ratios = {}

    def row(probability: float, nu: float) -> list[str]:
        cells = [f"{probability:g}, {nu:g}"]
        for name, net in networks.items():
            disease = sir(probability, nu)
            chosen = time_per_run(net, disease, seconds)[1].values["kernel"]
            took = {
                k: time_per_run(net, disease, seconds, kernel=k)[0] for k in ("events", "sweep")
            }
            ratios[f"{name}, p = {probability:g}"] = took[chosen] / min(took.values())
            cells.append(f"{took['events'] / took['sweep']:.2f} {chosen}")
        return cells

    print("\nThe event kernel's time over the sweep's, and the kernel chosen")
    print_table(["p, ν", *networks], (row(*disease) for disease in DISEASES))
    header = ["", "Geometric mean", "Worst", "Where"]
    print_table(header, [spread("Chosen kernel over the better", ratios)])


def threads(networks: dict[str, td.TemporalNetwork], seconds: float) -> None:
    def speedup(net: td.TemporalNetwork, disease: object) -> str:
        runs = int(4 * seconds / time_per_run(net, disease, seconds / 4)[0])
        options = {"runs": min(runs, 10**7), "start": "random", "record": (), "seed": 1}

        def took(n: int) -> float:
            call = functools.partial(td.simulate, net, disease, threads=n, **options)
            return best_time(call, warm=False, repeats=1)

        # The two take turns, so that both meet the same machine.
        one, two = map(min, zip(*((took(1), took(2)) for _ in range(4)), strict=True))
        return f"{one / two:.2f}"

    print("\nOne thread's time over that of two")
    rows = (
        [f"{p:g}, {nu:g}", *(speedup(net, sir(p, nu)) for net in networks.values())]
        for p, nu in DISEASES[::2]
    )
    print_table(["p, ν", *networks], rows)


def main() -> None:
    parts = {"costs": costs, "choice": choice, "threads": threads}
    options = parser(__doc__)
    options.add_argument("--only", choices=list(parts))
    options.add_argument("--other-files", action="store_true", help="in place of the table's")
    args = options.parse_args()
    networks = load(args.data, OTHER_FILES) if args.other_files else load(args.data)
    for name in [args.only] if args.only else parts:
        parts[name](networks, args.seconds)


if __name__ == "__main__":
    main()
