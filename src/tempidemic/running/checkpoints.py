"""A folder of finished batches, from which an interrupted job resumes."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tempidemic.core.arrays import Array
from tempidemic.core.errors import InputError
from tempidemic.core.files import PathLike, atomic_path, make_folder, write_text
from tempidemic.core.notices import notice
from tempidemic.core.seeds import resolve_seed
from tempidemic.core.version import __version__
from tempidemic.results.result import plain

_MANIFEST, _SEED = "job.json", "seed.json"
_DRAWS = 3  # rises with any change that gives a seed other batches
Pending = Callable[[], dict[str, Array]]


def job_seed(seed: int | None, checkpoint: PathLike | None) -> int:
    """Returns the seed of a job. One that is drawn stays in the checkpoint, so a rerun resumes."""
    if seed is not None or checkpoint is None:
        return resolve_seed(seed)
    path = make_folder(checkpoint) / _SEED
    if not path.exists():
        write_text(path, str(resolve_seed(None)))
    return resolve_seed(_read_json(path))


@dataclass(frozen=True)
class Checkpoint:
    """The batches that a job has finished. With no folder, it keeps nothing."""

    folder: Path | None

    @classmethod
    def open(
        cls, folder: PathLike | None, identity: Mapping[str, Any] | None, batches: int
    ) -> Checkpoint:
        """Starts a checkpoint, or resumes one if it belongs to the same job."""
        if folder is None:
            return cls(None)
        if identity is None:
            raise TypeError("A job needs an identity to have a checkpoint.")
        path = make_folder(folder)
        job = plain({**identity, "batches": batches, "version": __version__, "draws": _DRAWS})
        finished = len(list(path.glob("batch-*.npz")))
        if finished or (path / _MANIFEST).exists():
            stored, job = _stated(_read_json(path / _MANIFEST)), _stated(job)
            if isinstance(stored, dict) and stored.get("draws") != _DRAWS:
                raise InputError(
                    f"The checkpoint {folder} was begun by another release of tempidemic, which "
                    "draws other batches. Finish the job with that release, or choose an empty "
                    "folder."
                )
            if stored != job:
                raise InputError(
                    f"The checkpoint {folder} belongs to another job: {_difference(stored, job)}. "
                    "Repeat the original command, or choose an empty folder."
                )
            notice(f"Resuming from {folder}: {finished:,} of {batches:,} batches are there.")
        else:
            write_text(path / _MANIFEST, json.dumps(job, indent=1))
        return cls(path)

    def recall_or_start(self, number: int, start: Callable[[Any], Pending], batch: Any) -> Pending:
        """Returns a call that gives the batch's result, from disk or computed and then kept."""
        if self.folder is None:
            return start(batch)
        path = self.folder / f"batch-{number:07d}.npz"
        if (stored := _read_batch(path)) is not None:
            return lambda: stored
        pending = start(batch)

        def finish() -> dict[str, Array]:
            arrays: dict[str, Any] = pending()
            with atomic_path(path) as scratch:
                np.savez(scratch, **arrays, _names=np.array(sorted(arrays)))
            return arrays

        return finish


def _read_batch(path: Path) -> dict[str, Array] | None:
    """Returns None unless the file is whole: each array has a checksum, and `_names` lists all."""
    if not path.exists():
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                raise zipfile.BadZipFile
        with np.load(path, allow_pickle=False) as stored:
            return {str(name): stored[name] for name in stored["_names"]}
    except (OSError, ValueError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile):
        notice(f"{path} is damaged, so that batch is computed again.")
        return None


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise InputError(
            f"{path} is missing or damaged, so the checkpoint cannot be matched to this job. "
            "Choose an empty folder."
        ) from None


def _stated(job: Any) -> Any:
    """Leaves out options that are None, so that a job is the same as before they existed."""
    if isinstance(job, dict):
        return {key: _stated(value) for key, value in job.items() if value is not None}
    return [_stated(item) for item in job] if isinstance(job, list) else job


def _difference(stored: Any, wanted: Any, name: str = "job") -> str:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in {**wanted, **stored}:
            if stored.get(key) != wanted.get(key):
                return _difference(stored.get(key), wanted.get(key), key)
    return f"its {name} was {str(stored)[:60]}, and is now {str(wanted)[:60]}"
