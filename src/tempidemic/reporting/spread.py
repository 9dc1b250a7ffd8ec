"""The sections on the simulated outbreaks, and on who is infected in them."""

import math

import pandas as pd
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num

from tempidemic.analysis.timing.findings import percent
from tempidemic.network.queries import clock_of, present
from tempidemic.reporting.case import Case, amount, rough, share
from tempidemic.reporting.disease import beginning, course
from tempidemic.reporting.page import Block, Items, Picture, Pictures, Section, Table, Text, picture
from tempidemic.results import style
from tempidemic.results.estimate import Estimate, stored_estimate
from tempidemic.results.style import Z95
from tempidemic.simulation.caveats import CUT_SHORT
from tempidemic.simulation.setting import population
from tempidemic.simulation.simulate import simulate

_FEWEST_TIMED = 10
_MOST_CASES = 2_000_000  # that are kept to count them by day
_DAYS = (2, 400)  # the lengths of data for which cases are counted by day
_STRETCHES = 30
_MOST_GROUPS, _MOST_NODES = 25, 10


def outbreak(case: Case) -> Section:
    """How large and how fast."""
    found, nodes = case.outbreaks, population(case.network)
    values, size = found.values, found.outbreak_size
    large = stored_estimate(values["large_outbreak_probability"])
    ongoing, speed = values["ongoing"]["mean"], values["time_to_10"]
    spread, sources = values["outbreak_size"], case.setting.sources
    finding = (
        f"On average an outbreak infects {rough(size.mean * nodes)} of the {nodes:,} individuals, "
        f"or {share(size)}. Nine outbreaks in ten infect from {spread['q05'] * nodes:,.0f} to "
        f"{spread['q95'] * nodes:,.0f}."
    )
    if large.mean == 0:
        finding += f" None of the {values['runs']:,} simulated outbreaks reached a tenth of all."
    else:
        finding += f" The chance that it reaches a tenth of all is {percent(large.mean)}"
        timed = speed["runs"] >= _FEWEST_TIMED and speed["median"] > 0
        finding += f", which typically takes {case.duration(speed['median'])}." if timed else "."
    if ongoing > CUT_SHORT:
        finding += (
            f" In {percent(ongoing)} of outbreaks someone is still infected when the data ends, so "
            "real ones could grow larger."
        )
    rows = [
        ("Share infected, on average", share(size)),
        ("Share infected, median", percent(spread["median"])),
        ("Nine outbreaks in ten infect", f"{percent(spread['q05'])} to {percent(spread['q95'])}"),
        ("Chance of infecting a tenth or more", share(large)),
        *([("Number that the first case infects (R0)", amount(found.r0))] if sources else []),
        ("Most infectious at once, on average", share(stored_estimate(values["peak"]))),
    ]
    sizes = found.plot("sizes")
    if legend := sizes.axes[0].get_legend():  # it repeats the table, with more digits
        legend.remove()
    pictures = [
        _daily_cases(case),
        picture(
            found.plot("curves"),
            "The share of those present in each state over time. Lines are averages; the band "
            "holds the infectious, or their largest stage, in nine outbreaks in ten.",
        ),
        picture(sizes, "How likely each final size is. The dashed line is the average."),
    ]
    blocks: list[Block] = [
        Text(f"{beginning(case)} Chance decides the rest, so outbreaks differ widely."),
        Table(f"Results of {values['runs']:,} simulated outbreaks", (), rows),
        Pictures(pictures),
        Items("The disease", course(case)),
    ]
    return Section(finding, blocks, dict(values))


def _daily_cases(case: Case) -> Picture:
    """New cases by day, on dates if there are any; by other steps if days do not suit."""
    clock, size = clock_of(case.network), case.outbreaks.outbreak_size.mean
    affordable = int(_MOST_CASES / max(size * case.network.node_count, 1))
    runs = min(case.share_of_runs(5), max(affordable, 20))
    found = simulate(
        case.network, case.disease, runs=runs, record="transmissions", **case.options("daily")
    )
    daily = bool(clock.unit) and _DAYS[0] <= case.span / clock.duration("1d") <= _DAYS[1]
    daily = daily and case.network.resolution <= clock.duration("1d")
    step = clock.duration("1d") if daily else max(case.span / _STRETCHES, case.network.resolution)
    days, per = found.daily_cases(step), "day" if daily else case.duration(step)
    times = [*days["time"], days["until"].iloc[-1]]
    figure, ax = style.figure_for(None)
    if start := case.date(clock.start):
        edges = date2num([case.date(time) for time in times])  # type: ignore[no-untyped-call]
        ticks = AutoDateLocator(minticks=3, maxticks=5)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(ticks)
        days_long = edges[-1] - edges[0]
        spelling = "%H:%M" if days_long < 3 else "%d %b" if days_long < _DAYS[1] else "%b %Y"
        ax.xaxis.set_major_formatter(DateFormatter(spelling))  # type: ignore[no-untyped-call]
        ax.set_xlabel(f"Date or time ({clock.zone})")
    else:
        unit = style.time_axis(ax, clock)
        edges = [(time - clock.start) / unit for time in times]
    ax.stairs(
        days["high"], edges, baseline=days["low"], fill=True, color=style.RED,
        alpha=style.BAND_ALPHA, label="9 outbreaks in 10",
    )  # fmt: skip
    ax.stairs(days["mean"], edges, baseline=None, color=style.RED, lw=1.5, label="average")
    ax.set(title="New cases", ylabel=f"Infected per {per}", ylim=0)
    if edges[-1] > edges[0]:
        ax.set_xlim(edges[0], edges[-1])
    ax.legend()
    since = f" Counting starts on {case.moment(clock.start)}." if start else ""
    return picture(figure, f"New cases per {per}, by when they are infected.{since}")


def risk(case: Case) -> Section:
    """Who is infected most often."""
    found = case.outbreaks
    nodes, groups = (
        table.sort_values("risk", ascending=False, kind="stable")
        for table in (found.risk()[present(case.network)], found.group_risk())
    )
    finding = _between_groups(groups) if len(groups) > 1 else ""
    top = nodes.head(max(len(nodes) // 10, 1))
    spread = nodes["risk"].var(ddof=0) / max((nodes["se"] ** 2).mean(), 1e-300)
    # Ranking noisy estimates finds a riskiest tenth even where all risks are equal.
    if spread > 2 + 4 / math.sqrt(len(nodes)):
        finding += (
            " The tenth of individuals most at risk are infected in "
            f"{percent(top['risk'].mean())} of outbreaks, and the typical individual in "
            f"{percent(nodes['risk'].median())}."
        )
    else:
        finding += " Differences between individuals are not clearly larger than chance."
    blocks: list[Block] = [
        Text("Risk is the share of outbreaks that infect someone, as the first case or later.")
    ]
    if len(groups):
        rows = [
            (row.group, f"{row.nodes:,}", share(Estimate(row.risk, row.se)))
            for row in groups.head(_MOST_GROUPS).itertuples()
        ]
        which = f"the {len(rows)} groups most at risk" if len(groups) > len(rows) else "each group"
        blocks.append(Table(f"Risk in {which}", ("Group", "Members", "Risk"), rows))
    else:
        blocks.append(
            Text(
                "The data names no groups, so none can be compared. A table of individuals with a "
                "column named group (--node-table) adds them."
            )
        )
    blocks.append(Pictures([picture(found.plot("risk"), "The risk of each individual.")]))
    header = ("Individual", *["Group"] * bool(len(groups)), "Risk")
    people = [
        (row.node, *[_group(row.group)] * bool(len(groups)), share(Estimate(row.risk, row.se)))
        for row in nodes.head(_MOST_NODES).itertuples()
    ]
    blocks.append(Table(f"The {len(people)} individuals most at risk", header, people, folded=True))
    return Section(
        finding.strip() + case.cut_short(found.values["ongoing"]["mean"]),
        blocks,
        {"groups": groups.to_dict("records")},
    )


def _between_groups(groups: pd.DataFrame) -> str:
    first, second, last = (groups.iloc[k] for k in (0, 1, -1))

    def apart(a: pd.Series, b: pd.Series) -> bool:
        return bool(a["risk"] - b["risk"] > Z95 * (a["se"] + b["se"]))

    if not apart(first, last):
        return "No group is clearly more at risk than another."
    rival = "" if apart(first, second) else f", though {second['group']} cannot be told from it"
    return (
        f"The group {first['group']} is most at risk, with {percent(first['risk'])} infected on "
        f"average{rival}. The group {last['group']} has the least, with {percent(last['risk'])}."
    )


def _group(name: object) -> str:
    return name if isinstance(name, str) else "none"
