"""The numba options that all kernels share."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

from hazard.version import __version__


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Serial, without the GIL, and kept on disk once compiled."""

    def compiled(function: Callable[..., Any]) -> Any:
        # numba's cache watches only a kernel's own file, not the constants and kernels that it takes from
        # others. The name is part of the cache's file names, so a hash in it keeps stale code from running.
        function.__qualname__ += "_" + _source_hash(function.__module__.split(".")[1])
        try:
            return njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # there is no folder that the cache may write to
            return njit(nogil=True, **options)(function)

    return compiled


@cache
def _source_hash(package: str) -> str:
    digest = hashlib.sha256(__version__.encode())
    for path in sorted((Path(__file__).parent / package).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:10]
