"""A scheduler and workers that the user looks after."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client
from distributed.deploy import Cluster

from hazard.errors import InputError, RunError
from hazard.runner.cluster.pool import Pool
from hazard.runner.cluster.schedulers import close_quietly, quiet_dask
from hazard.runner.console.meter import Meter
from hazard.runner.context import RunContext
from hazard.runner.tasks import forget

log = logging.getLogger("hazard")

_CONNECT_S = 15
_FORGET_S = 10


@contextmanager
def existing_workers(given: Any, token: str) -> Iterator[Pool]:
    """A Client or a cluster, which stays open; or the address or scheduler file of a running scheduler."""
    with ExitStack() as stack:
        if isinstance(given, Client):
            client = given
            if client.asynchronous or client.status != "running":
                raise InputError("must be an open Client that is not asynchronous", place="client")
        else:
            stack.enter_context(quiet_dask())
            client = _connect(given)
            stack.callback(close_quietly, client)
        try:
            yield _ExistingWorkers(client)
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.run(forget, token, on_error="ignore", callback_timeout=_FORGET_S)


def _connect(given: Any) -> Client:
    if isinstance(given, Cluster):
        return Client(given, set_as_default=False)
    if not isinstance(given, str | os.PathLike):
        raise InputError("must be a dask Client or cluster, an address or a scheduler file", place="client")
    text = os.fspath(given)
    try:
        where: dict[str, Any] = {"scheduler_file" if Path(text).is_file() else "address": text}
        return Client(**where, timeout=_CONNECT_S, set_as_default=False)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"does not name a scheduler that can be used: {error}", text) from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"cannot reach the scheduler at {text}: {error}") from None


class _ExistingWorkers(Pool):
    def __init__(self, client: Client):
        self.client = client
        self._meter: Meter | None = None
        self._had_workers, self._shown = True, 0.0

    def show(self, run: RunContext, meter: Meter) -> None:
        self._meter, self._shown = meter, time.monotonic()
        with suppress(KeyError):
            log.info(f"Dashboard: {self.client.dashboard_link}")

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        if failure := getattr(self.client.cluster, "failure", None):  # of one from `start_cluster`
            raise RunError(failure)
        if self._meter and time.monotonic() - self._shown > 1:
            if self._had_workers and not self._meter.workers:
                log.warning("The scheduler has no workers; waiting for some")
            self._had_workers = bool(self._meter.workers)

    def log_of(self, address: str) -> str:
        with suppress(Exception):
            entries = self.client.get_worker_logs(n=10, workers=[address])[address]
            return f"\nThe log of {address} ends:\n" + "\n".join(f"    {line}" for _, line in entries[::-1])
        return ""
