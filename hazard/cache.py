"""One bounded store for the geometry that the tiles of a process share."""

import dataclasses
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

Function = TypeVar("Function", bound=Callable[..., Any])

_MOST_BYTES = 300 << 20
_ENTRY_BYTES = 1000


def _size(value: object) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(_size, value))
    return _size(list(vars(value).values())) if dataclasses.is_dataclass(value) else 8


_lock = threading.Lock()
_store: LRUCache = LRUCache(_MOST_BYTES, getsizeof=lambda value: _ENTRY_BYTES + _size(value))


def remembered(function: Function) -> Function:
    """Keep results by their arguments: sources by identity, arrays by content. Never change a result."""

    @wraps(function)
    def recall(*arguments: Hashable) -> Any:
        key = (function, *((a.shape, a.tobytes()) if isinstance(a, np.ndarray) else a for a in arguments))
        with _lock:
            found = _store.get(key)
        if found is None:
            found = (function(*arguments),)
            with _lock, suppress(ValueError):  # larger than the whole store
                _store[key] = found
        return found[0]

    return cast(Function, recall)
