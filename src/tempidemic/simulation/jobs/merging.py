"""Adds up the batches of a simulation as they come."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.running.batches import Partial

_NOT_BY_RUN = ("who", "when", "curve_sample", "individuals")


def is_by_run(name: str) -> bool:
    """Whether that array of a batch has one value for each run."""
    return not (name in _NOT_BY_RUN or name.endswith("_sums"))


def whole_batches(parts: Iterable[Partial]) -> Iterator[Partial]:
    """Joins the shares of each batch.

    The last has room for all runs. Each of the others lists its own under `run`.
    """
    shares: list[Partial] = []
    for part in parts:
        if "run" in part:
            shares.append(part)
        else:
            yield _joined(part, shares) if shares else part
            shares = []


def _joined(last: Partial, shares: list[Partial]) -> Partial:
    whole = {}
    for name, values in last.items():
        others = [share[name] for share in shares if name in share]
        if name.endswith("_sums"):
            whole[name] = sum(others, values)
        elif not is_by_run(name):
            whole[name] = np.concatenate([*others, values])
        else:
            whole[name] = values = np.array(values)  # what a cluster sends can be read-only
            for share, own in zip(shares, others, strict=False):
                values[share["run"]] = own
    if "who" in whole:
        by_run = np.argsort(whole["who"][:, 0], kind="stable")
        whole["who"], whole["when"] = whole["who"][by_run], whole["when"][by_run]
    return whole


def merge(parts: Iterable[Partial]) -> Partial:
    """Adds the batches' sums and joins their other arrays; `batch_runs` holds their sizes.

    Runs on one generated network are not independent, so there the unit of the curves' sums is
    the network's mean.
    """
    merged: dict[str, Array] = {}
    joined: defaultdict[str, list[Array]] = defaultdict(list)
    first = 0
    for part in parts:
        runs = len(part["size"]) if "size" in part else int(part["batch_runs"])
        for name, values in (part | {"batch_runs": np.array(runs)}).items():
            if name == "curve_sums" and "individuals" in part:
                mean = values[..., 0] / runs
                values = np.stack([mean, mean**2], axis=-1)
            if name.endswith("_sums"):
                merged[name] = merged[name] + values if name in merged else values
            elif name == "who":
                joined[name].append(values + first * (np.arange(values.shape[1]) == 0))
            else:
                joined[name].append(np.atleast_1d(values))
        first += runs
    return merged | {name: np.concatenate(joined.pop(name)) for name in list(joined)}
