"""Writing an output so that it appears whole, and replaces nothing unasked."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hazard.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_free(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError("exists already; add --force to replace it", path)


def check_output(output: PathLike, suffixes: Sequence[str], force: bool) -> Path:
    path = Path(output)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {', '.join(suffixes)}", path)
    if path.is_dir():
        raise InputError("is a folder", path)
    check_free(path, force)
    return path


def check_folder(output: PathLike, is_ours: bool, what: str, force: bool) -> Path:
    """Even `force` replaces only a folder that the same command wrote."""
    path = Path(output)
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        if not is_ours:
            raise InputError(f"exists already and is not {what}; choose a new folder", path)
        check_free(path, force)
    return path


def save_text(text: str, path: Path) -> None:
    with staged(path) as partial:
        partial.write_text(text, encoding="utf-8")


def save_figure(figure: "Figure", path: Path, dpi: float) -> None:
    with staged(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(partial, dpi=dpi)


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """A path to write a file to, which takes the place of `path` if all goes well."""
    with _staging(path.parent) as folder:
        yield folder / path.name
        (folder / path.name).replace(path)


@contextmanager
def staged_folder(path: Path) -> Iterator[Path]:
    """A folder whose entries replace those of the same names in `path` if all goes well."""
    is_new = not path.exists()
    try:
        with _staging(path) as folder:
            yield folder
            for entry in list(folder.iterdir()):
                if entry.is_dir():
                    shutil.rmtree(path / entry.name, ignore_errors=True)
                entry.replace(path / entry.name)
    finally:
        if is_new and path.is_dir() and not any(path.iterdir()):
            path.rmdir()


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=".partial-", dir=parent)
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"cannot write here: {error.strerror}", parent) from None
    with folder:
        yield Path(folder.name)
