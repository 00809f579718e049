"""A result at a URL, copied into a temporary folder so that it is checked and read as any other."""

import atexit
import logging
import re
import shutil
import tempfile
from pathlib import Path, PurePosixPath

from hazard.errors import InputError
from hazard.store.schema import RATE_STORES, STATS

_URL = re.compile(r"(?:\w+::)*[A-Za-z][\w+.-]+://")
_MOST_CUBE_BYTES = 200e6


def is_url(folder: object) -> bool:
    return isinstance(folder, str) and bool(_URL.match(folder))


def fetched(url: str) -> Path:
    """The statistics and the model, and the cube if it is small. They last until Python ends."""
    folder = Path(tempfile.mkdtemp(prefix="hazard-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        _copy(url, folder)
    except Exception as error:  # each of fsspec's file systems has errors of its own
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"cannot be read: {str(error) or type(error).__name__}", url) from None
    return folder


def _copy(url: str, folder: Path) -> None:
    from fsspec.core import url_to_fs

    system, root = url_to_fs(url)
    root = root.rstrip("/") + "/" if root else ""
    for part in (STATS, "model", *RATE_STORES):
        files = system.find(root + part, detail=True)
        if part == STATS and not files:
            raise FileNotFoundError(f"no {STATS} is listed there")
        sizes = [about.get("size") for about in files.values()]
        if part in RATE_STORES and (None in sizes or sum(sizes) > _MOST_CUBE_BYTES):
            logging.getLogger("hazard").warning(f"note: {part} may be large, and is left at {url}")
            continue
        for name in files:
            inside = PurePosixPath(name).relative_to(root)
            if ".." in inside.parts or inside.is_absolute():
                raise ValueError(f"{name} is outside the result")
            (folder / inside).parent.mkdir(parents=True, exist_ok=True)
            system.get_file(name, str(folder / inside))
