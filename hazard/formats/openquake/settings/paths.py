"""The files that a job.ini or a logic tree names."""

import os
from pathlib import Path

from hazard.errors import InputError, each_or_errors
from hazard.io.text import folded
from hazard.io.toml_files import resolved_path
from hazard.model.values import require

_LONGEST_NAME = 250  # file systems fail on longer ones, instead of not finding them


def existing_files(names: str, folder: Path) -> list[Path]:
    """Names are separated by blanks, unless a whole line is the name of a file."""
    separate = []
    for line in filter(None, map(str.strip, names.split("\n"))):
        separate += [line] if found_file(line, folder) else line.split()
    paths = each_or_errors(lambda name: existing_file(name, folder), separate)
    require(paths, "names no file")
    require(len(set(paths)) == len(paths), "names a file twice")
    return paths


def existing_file(name: str, folder: Path) -> Path:
    if (path := found_file(name, folder)) is None:
        raise InputError(f"no such file: {resolved_path(name, folder)}")
    return path


def found_file(name: str, folder: Path) -> Path | None:
    """Models made on Windows or macOS may spell a name in another letter case than the file has."""
    if not name.strip() or len(name) > _LONGEST_NAME:
        return None
    written = resolved_path(name, folder)
    path = Path()
    for part in written.parts:
        if not os.path.exists(path / part):  # noqa: PTH110 - unlike Path.exists, it never raises
            siblings = os.listdir(path) if os.access(path, os.R_OK) and path.is_dir() else []  # noqa: PTH208
            alike = [other for other in siblings if folded(other) == folded(part)]
            if len(alike) != 1:
                return None
            part = alike[0]
        path /= part
    return path
