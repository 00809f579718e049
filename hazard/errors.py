"""The two errors that users see, and the wording they share."""

import difflib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input: exit code 2. Reads `file: place: cause`."""

    def __init__(self, cause: str, file: str | os.PathLike[str] | None = None, place: str | None = None):
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else os.fspath(file)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class RunError(RuntimeError):
    """A failure that is not the input's fault, such as a full disk: exit code 1."""


@contextmanager
def located(file: str | os.PathLike[str] | None, place: str | None = None) -> Iterator[None]:
    """Add file and place to an InputError raised inside, unless it already names a file."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = None if file is None else os.fspath(file)
            error.place = ", ".join(part for part in (place, error.place) if part) or None
        raise


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The cause for a name that is not among the known ones, with the nearest of them."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?"
    options = sorted(by_lower_case.values())
    listed = ", ".join(options[:40]) + (", ..." if len(options) > 40 else "")
    return f"unknown {kind} {name!r}; known: {listed or 'none'}"
