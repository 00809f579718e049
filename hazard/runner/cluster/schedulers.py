"""Our own dask scheduler, in a thread of the driver."""

import getpass
import logging
import os
import socket
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import dask.config
from distributed import Client, Scheduler, SchedulerPlugin, Security, SpecCluster

from hazard.errors import RunError
from hazard.runner.cluster.dashboard import PAGE, add_run_page
from hazard.runner.cluster.pool import Pool

if TYPE_CHECKING:
    from hazard.runner.cluster.profile import Profile
    from hazard.runner.console.meter import Meter
    from hazard.runner.context import RunContext

Cluster = TypeVar("Cluster")

log = logging.getLogger("hazard")

LOOPBACK = "127.0.0.1"
KEY_FILES = ("certificate.pem", "key.pem")
_DASHBOARD_PORT = 8787
_NOISY_LOGGERS = ("distributed", "distributed.client", "bokeh", "tornado", "asyncio")
_SETTINGS = {
    "distributed.scheduler.worker-saturation": 1.0,  # tasks are long: none should wait behind another
    "distributed.scheduler.allowed-failures": 5,
    "distributed.scheduler.worker-ttl": None,  # hung workers are dealt with sooner, and in our own words
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


class WorkerNames(SchedulerPlugin):
    """The name of every worker that has ever joined, by address."""

    def __init__(self) -> None:
        self.by_address: dict[str, str] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.by_address[worker] = str(scheduler.workers[worker].name)

    def joined(self) -> set[str]:
        return set(self.by_address.copy().values())


def present_workers(scheduler: Scheduler) -> dict[str, bool]:
    """Whether each connected worker is busy, by name."""
    workers = list(dict.values(scheduler.workers))
    return {str(worker.name): bool(worker.processing) for worker in workers}


def scheduler_options(profile: "Profile | None", names: WorkerNames) -> dict[str, Any]:
    of_site = profile.site_setting("scheduler-options", {}) if profile else {}
    return {
        "port": (profile and profile.scheduler_port) or of_site.get("port", 0),
        "dashboard_address": f"{LOOPBACK}:{profile.dashboard_port if profile else _DASHBOARD_PORT}",
        "plugins": [names],
        **_network(profile),
    }


def started(make_cluster: Callable[[], Cluster]) -> Cluster:
    try:
        with dask.config.set(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Port \d+ is already in use")
            return make_cluster()
    except RuntimeError as error:
        raise RunError(f"the scheduler could not start: {error.__cause__ or error}") from None


class OwnPool(Pool):
    """Workers whose scheduler is ours."""

    def __init__(self, cluster: SpecCluster, client: Client, names: WorkerNames, is_remote: bool):
        self.client, self._cluster, self._names, self._is_remote = client, cluster, names, is_remote

    def show(self, run: "RunContext", meter: "Meter") -> None:
        scheduler: Any = self._cluster.scheduler
        add_run_page(scheduler, run, meter)
        port = scheduler.http_server.port
        log.info(
            f"Dashboard: http://{LOOPBACK}:{port}/status (the map so far: http://{LOOPBACK}:{port}/{PAGE})"
        )
        if self._is_remote or "SSH_CONNECTION" in os.environ or "SLURM_JOB_ID" in os.environ:
            log.info(f"From your own machine: ssh -N -L {port}:{LOOPBACK}:{port} {_login()}")

    def give_up(self, address: str) -> None:
        scheduler: Any = self._cluster.scheduler
        scheduler.loop.add_callback(scheduler.remove_worker, address, stimulus_id=f"hung-{time.time()}")


def _network(profile: "Profile | None") -> dict[str, Any]:
    """dask's default is to listen everywhere and offer the address that faces the internet.

    A login node's own name is more likely to be the one that its compute nodes can reach.
    """
    if profile is None:
        return {"host": LOOPBACK}
    if interface := profile.scheduler_interface or profile.interface or profile.site_setting("interface"):
        return {"interface": interface}
    if {"host", "interface"} & profile.site_setting("scheduler-options", {}).keys():
        return {}
    name, advice = socket.gethostname(), "set interface in the profile"
    try:
        address = socket.gethostbyname(name)
    except OSError:
        raise RunError(f"this host's name, {name}, has no address: {advice}") from None
    if address.startswith("127."):
        log.warning(f"warning: {name} has the address {address}, which no other node can reach: {advice}")
    return {"host": address}


def write_keys(folder: Path) -> Security:
    """A key for this run alone. Whoever can read it can run code as the user."""
    made = Security.temporary()
    folder.mkdir(mode=0o700)
    for name, text in zip(KEY_FILES, (made.tls_ca_file, made.tls_worker_key), strict=True):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text, encoding="ascii")
    files = {
        f"tls_{role}_{kind}": str(folder / name)
        for role in ("client", "scheduler", "worker")
        for kind, name in zip(("cert", "key"), KEY_FILES, strict=True)
    }
    return Security(require_encryption=True, tls_ca_file=str(folder / KEY_FILES[0]), **files)


def _login() -> str:
    try:
        user = f"{getpass.getuser()}@"
    except (KeyError, OSError):
        user = ""
    jump = os.environ.get("SLURM_SUBMIT_HOST")
    through = f"-J {user}{jump} " if jump and jump != socket.gethostname() else ""
    return f"{through}{user}{socket.gethostname()}"


def close_quietly(server: Any) -> None:
    with suppress(Exception):  # trouble here must not hide why the run ended
        server.close(timeout=10)


@contextmanager
def quiet_dask() -> Iterator[None]:
    """dask logs a traceback for every lost worker. What matters of that is reported in our own words."""
    loggers = [logging.getLogger(name) for name in _NOISY_LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers if not log.isEnabledFor(logging.DEBUG) else ():
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
