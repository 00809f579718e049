"""Progress as a bar on a terminal, and as plain lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hazard.runner.wording import duration
from hazard.store.resume import Work

log = logging.getLogger("hazard")

_BLOCK_COST = 0.4  # of its tiles', roughly; it matters little, since the two alternate
_LINE_EVERY_S = 10
_LINE_EVERY_SHARE = 0.02  # of the time so far, which keeps the log of a long run short
_SILENCE_S = 60


class _Meter:
    """Its clock starts at the first reading, so that time in a queue does not count as slowness."""

    def __init__(self, work: Work):
        self._work = work
        self._total = self._cost(len(work.tiles), len(work.blocks))
        self._began = 0.0
        self._first: tuple[float, float] | None = None

    def read(self, tiles_left: int, blocks_left: int) -> tuple[float, str]:
        """The share that is done, and the same in words."""
        plan, now, left = self._work.plan, time.monotonic(), self._cost(tiles_left, blocks_left)
        self._began = self._began or now
        share = max(1 - left / self._total, 0)
        parts = [f"{plan.tile_count - tiles_left:,}/{plan.tile_count:,} tiles"] if self._work.tiles else []
        noun = "blocks reduced" if self._work.has_cube else "tiles"
        parts.append(f"{plan.site_blocks - blocks_left:,}/{plan.site_blocks:,} {noun}")
        parts.append(f"{duration(now - self._began)} so far")
        if 0 < share < 1:
            parts.append(f"about {duration(max(self._seconds_left(now, share), 1))} left")
        return share, ", ".join(parts)

    def _seconds_left(self, now: float, share: float) -> float:
        """The first tasks also compile and build tables, so they are left out once others have ended."""
        self._first = self._first or (now, share)
        since, share_then = self._first if share >= 4 * self._first[1] else (self._began, 0.0)
        return (now - since) * (1 - share) / (share - share_then)

    def _cost(self, tiles: int, blocks: int) -> float:
        return tiles + blocks * self._work.plan.branch_blocks * _BLOCK_COST


@contextmanager
def progress(work: Work) -> Iterator[Callable[[int, int], None]]:
    meter = _Meter(work)
    if not (log.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty()):
        yield _Lines(meter)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    terminal = sys.stderr
    handlers = [h for h in log.handlers if isinstance(h, logging.StreamHandler) and h.stream is terminal]
    columns = BarColumn(16), TaskProgressColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False, refresh_per_second=2) as bar:
        row = bar.add_task("waiting for workers", total=1)

        def show(tiles_left: int, blocks_left: int) -> None:
            share, words = meter.read(tiles_left, blocks_left)
            bar.update(row, completed=share, description=words)

        try:
            for handler in handlers:
                handler.setStream(sys.stderr)  # now rich's stand-in, which prints above the bar
            yield show
        finally:
            for handler in handlers:
                handler.setStream(terminal)


class _Lines:
    def __init__(self, meter: _Meter):
        self._meter, self._share = meter, 0.0
        self._began = self._written = time.monotonic()

    def __call__(self, tiles_left: int, blocks_left: int) -> None:
        (share, words), now = self._meter.read(tiles_left, blocks_left), time.monotonic()
        pause_s = _SILENCE_S if share == self._share else _LINE_EVERY_S
        first = self._share == 0 and 0 < share < 1
        if first or now - self._written >= max(pause_s, _LINE_EVERY_SHARE * (now - self._began)):
            log.info(f"{share:4.0%}  {words}")
            self._share, self._written = share, now


@contextmanager
def messages_shown() -> Iterator[None]:
    """In a script or notebook that has not set up logging, say what the command would say."""
    if log.hasHandlers():
        yield
        return
    handler, level = logging.StreamHandler(sys.stderr), log.level
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
