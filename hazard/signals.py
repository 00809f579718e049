"""Ctrl-C, and the signals that mean the same, must leave time to clean up."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_REPEAT_AFTER_S = 0.05


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """`scancel`, `kill` and a closed terminal raise KeyboardInterrupt, unless the caller handles them."""
    unhandled = [number for number in _ENDING if signal.getsignal(number) == signal.SIG_DFL]
    with _handled(unhandled, signal.default_int_handler), _lost_interrupts_repeated():
        yield


@contextmanager
def _lost_interrupts_repeated() -> Iterator[None]:
    """Python drops an interrupt that lands in a finalizer, or in dask's callback of the garbage collector."""
    earlier = sys.unraisablehook

    def hook(unraisable: Any) -> None:
        handled = [number for number in (signal.SIGINT, *_ENDING) if callable(signal.getsignal(number))]
        if handled and issubclass(unraisable.exc_type, KeyboardInterrupt):
            threading.Timer(_REPEAT_AFTER_S, _thread.interrupt_main, handled[:1]).start()
        else:
            earlier(unraisable)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put an interrupt off until the block has ended."""
    numbers = [n for n in (signal.SIGINT, *_ENDING) if signal.getsignal(n) is signal.default_int_handler]
    arrived = []
    with _handled(numbers, lambda number, _: arrived.append(number)):
        yield
    if arrived:
        raise KeyboardInterrupt


@contextmanager
def _handled(numbers: Iterable[int], handler: Callable[[int, Any], Any]) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if in_main_thread}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)
