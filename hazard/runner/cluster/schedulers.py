"""The dask scheduler: our own, in a thread of the driver, or one that the user runs."""

import getpass
import logging
import os
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dask.config
from distributed import Client, LocalCluster, Scheduler, SchedulerPlugin, Security

from hazard.errors import InputError, RunError
from hazard.runner.tasks import forget

if TYPE_CHECKING:
    from hazard.runner.cluster.profile import Profile

log = logging.getLogger("hazard")

LOOPBACK = "127.0.0.1"
_DASHBOARD_PORT = 8787
_CONNECT_S = 15
_COUNT_EVERY_S = 2
_NOISY_LOGGERS = ("distributed", "distributed.client", "bokeh", "tornado", "asyncio")
_SETTINGS = {
    "distributed.scheduler.worker-saturation": 1.0,  # tiles are long: none should wait behind another
    "distributed.scheduler.allowed-failures": 5,
    "distributed.scheduler.worker-ttl": "10 minutes",  # compiling holds the GIL, and so the heartbeat
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


class Roll(SchedulerPlugin):
    """The name of every worker that has ever joined, by address."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self.names[worker] = str(scheduler.workers[worker].name)


@dataclass(frozen=True)
class OwnScheduler:
    client: Client
    scheduler: Scheduler
    roll: Roll
    keys: Path | None  # the folder of the TLS files

    def joined(self) -> set[str]:
        return set(self.roll.names.copy().values())

    def present(self) -> dict[str, bool]:
        """Whether each connected worker is busy, by name."""
        workers = list(dict.values(self.scheduler.workers))
        return {str(worker.name): bool(worker.processing) for worker in workers}


@contextmanager
def own(scratch: Path, profile: "Profile | None") -> Iterator[OwnScheduler]:
    keys = scratch / "keys" if profile is None or profile.tls else None
    security = _write_keys(keys) if keys else None
    network = _network(profile)
    roll = Roll()
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        stack.enter_context(_quiet())
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", r"Port \d+ is already in use")
                cluster = LocalCluster(
                    n_workers=0,
                    protocol="tls://" if security else "tcp://",
                    security=security,
                    scheduler_port=profile.scheduler_port if profile else 0,
                    dashboard_address=f"{LOOPBACK}:{profile.dashboard_port if profile else _DASHBOARD_PORT}",
                    scheduler_kwargs={"plugins": [roll]},
                    silence_logs=False,
                    **network,
                )
        except RuntimeError as error:
            raise RunError(f"the scheduler could not start: {error.__cause__ or error}") from None
        stack.callback(_close, cluster)
        client = Client(cluster, set_as_default=False)
        stack.callback(_close, client)
        port = cluster.scheduler.http_server.port
        log.info(f"Dashboard: http://{LOOPBACK}:{port}/status")
        if profile or "SSH_CONNECTION" in os.environ or "SLURM_JOB_ID" in os.environ:
            log.info(f"From your own machine: ssh -N -L {port}:{LOOPBACK}:{port} {_login()}")
        yield OwnScheduler(client, cluster.scheduler, roll, keys)


def _network(profile: "Profile | None") -> dict[str, Any]:
    """dask's default is to listen everywhere and offer the address that faces the internet.

    A login node's own name is more likely to be the one that its compute nodes can reach.
    """
    if profile is None:
        return {"host": LOOPBACK}
    if interface := profile.scheduler_interface or profile.interface:
        return {"interface": interface}
    name, advice = socket.gethostname(), "set interface in the profile"
    try:
        address = socket.gethostbyname(name)
    except OSError:
        raise RunError(f"this host's name, {name}, has no address: {advice}") from None
    if address.startswith("127."):
        log.warning(f"warning: {name} has the address {address}, which no other node can reach: {advice}")
    return {"host": address}


def _write_keys(folder: Path) -> Security:
    """A key for this run alone. Whoever can read it can run code as the user."""
    made = Security.temporary()
    folder.mkdir(mode=0o700)
    for name, text in (("certificate.pem", made.tls_ca_file), ("key.pem", made.tls_worker_key)):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text, encoding="ascii")
    files = {
        f"tls_{role}_{kind}": str(folder / name)
        for role in ("client", "scheduler", "worker")
        for kind, name in (("cert", "certificate.pem"), ("key", "key.pem"))
    }
    return Security(require_encryption=True, tls_ca_file=str(folder / "certificate.pem"), **files)


def _login() -> str:
    try:
        user = f"{getpass.getuser()}@"
    except (KeyError, OSError):
        user = ""
    jump = os.environ.get("SLURM_SUBMIT_HOST")
    through = f"-J {user}{jump} " if jump and jump != socket.gethostname() else ""
    return f"{through}{user}{socket.gethostname()}"


def _close(server: Any) -> None:
    with suppress(Exception):  # trouble here must not hide why the run ended
        server.close(timeout=10)


@contextmanager
def _quiet() -> Iterator[None]:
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


@contextmanager
def existing(given: Any, token: str) -> Iterator[Client]:
    """A Client, which stays open; or the address or scheduler file of a running scheduler."""
    with ExitStack() as stack:
        if isinstance(given, Client):
            client = given
            if client.asynchronous or client.status != "running":
                raise InputError("must be an open Client that is not asynchronous", place="client")
        else:
            stack.enter_context(_quiet())
            client = _connect(given)
            stack.callback(_close, client)
        with suppress(KeyError):
            log.info(f"Dashboard: {client.dashboard_link}")
        try:
            yield client
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.run(forget, token, on_error="ignore", callback_timeout=10)


def _connect(given: Any) -> Client:
    if not isinstance(given, str | os.PathLike):
        raise InputError("must be a dask Client, an address or a scheduler file", place="client")
    text = os.fspath(given)
    try:
        where: dict[str, Any] = {"scheduler_file" if Path(text).is_file() else "address": text}
        return Client(**where, timeout=_CONNECT_S, set_as_default=False)
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"does not name a scheduler that can be used: {error}", text) from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"cannot reach the scheduler at {text}: {error}") from None


class ForeignWorkers:
    """Workers that the user looks after."""

    def __init__(self, client: Client):
        self._client = client
        self._threads: int | None = None
        self._counted = -float("inf")

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        if time.monotonic() - self._counted < _COUNT_EVERY_S:
            return
        try:
            if self._client.status != "running":
                raise OSError
            threads = sum(self._client.nthreads().values())
        except (OSError, AttributeError, RuntimeError):
            raise RunError("the scheduler has gone; the same command resumes") from None
        if not threads and self._threads != 0:
            log.warning("The scheduler has no workers; waiting for some")
        self._threads, self._counted = threads, time.monotonic()

    def threads(self) -> int:
        return self._threads or 0

    def log_of(self, address: str) -> str:
        with suppress(Exception):
            entries = self._client.get_worker_logs(n=10, workers=[address])[address]
            return f"\nThe log of {address} ends:\n" + "\n".join(f"    {line}" for _, line in entries[::-1])
        return ""

    def close(self) -> None:
        pass
