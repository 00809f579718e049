"""The output folder: what is in it, whose it is, and how its parts appear and go.

Every part is made elsewhere and renamed into place. A store says which job the folder belongs to, so one
arrives before anything else and leaves last.
"""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hazard.errors import InputError
from hazard.store.headers import DamagedHeader, read_attributes
from hazard.store.schema import CUBE, STATS


class Folder:
    def __init__(self, path: str | os.PathLike[str]):
        if not os.fspath(path):
            raise InputError("the name of the output folder is empty")
        self.shown = Path(path).expanduser()
        self.path = self.shown.resolve()
        self.cube = self.path / CUBE
        self.stats = self.path / STATS
        self.model = self.path / "model"
        self.overview = self.path / "overview.png"
        self.logs = self.path / "logs"
        self.work = self.path / ".hazard"
        self.unfinished_stats = self.work / "unfinished-stats"
        self.suspects = self.work / "damaged.json"

    def scratch(self, token: str) -> Path:
        """One run's temporary files. All that it writes passes through here."""
        return self.work / f"run-{token}"

    def scratches(self) -> Iterator[Path]:
        return self.work.glob("run-*")

    def attributes(self) -> dict[str, Any] | None:
        """Those of the job whose result this is."""
        for store in (self.cube, self.stats, self.unfinished_stats):
            with suppress(DamagedHeader):
                return read_attributes(store)
        return None

    def parts(self) -> list[Path]:
        """Those that exist, in the order in which they are removed."""
        parts = (self.overview, self.model, self.stats, self.unfinished_stats, self.cube)
        return [part for part in parts if os.path.lexists(part)]

    def existing_parent(self) -> Path:
        return next(path for path in (self.path, *self.path.parents) if path.exists())

    def refuse_foreign_files(self) -> None:
        """Not even `force` removes what hazard did not write."""
        parent = self.existing_parent()
        if not parent.is_dir():
            cause = "is a file" if parent == self.path else f"lies inside the file {parent}"
            raise InputError(f"{cause}; the output must be a folder", self.shown)
        if not os.access(parent, os.W_OK | os.X_OK):
            raise InputError(f"you may not write to {parent}", self.shown)
        has_store = self.cube.exists() or self.stats.exists()
        ours = self.attributes() is not None or (self.work.is_dir() and has_store)
        foreign = [part for part in self.parts() if not ours or (part == self.model and not _is_model(part))]
        if foreign:
            names = ", ".join(part.name for part in foreign)
            cause = f"holds {names}, which hazard did not write and would replace; choose another folder"
            raise InputError(cause, self.shown)


def _is_model(path: Path) -> bool:
    return path.is_dir() and all(file.name in _MODEL_FILES for file in path.iterdir() if file.name[0] != ".")


_MODEL_FILES = ("model.json", "arrays.npz")


def discard(path: Path, scratch: Path) -> None:
    """Remove a file or folder so that it is never seen half gone."""
    trash = scratch / f"trash-{uuid.uuid4().hex}"
    if os.path.lexists(path):
        trash.mkdir()
        path.rename(trash / path.name)
        shutil.rmtree(trash, ignore_errors=True)


def install(made: Path, path: Path, scratch: Path) -> None:
    discard(path, scratch)
    made.rename(path)


def bytes_in(path: Path) -> int:
    return sum(file.stat().st_size for file in path.rglob("*") if file.is_file())
