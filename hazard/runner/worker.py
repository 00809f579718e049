"""`python -m hazard.runner.worker`: dask's worker command, after checking that it can do the work."""

import argparse
import os
import stat
import sys
import tempfile
import threading
from pathlib import Path

from hazard.runner.tasks import unfitness
from hazard.store.folder import Folder
from hazard.version import __version__

# dask is the only parallel layer.
ENVIRONMENT = dict.fromkeys(
    (
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
_SETTINGS = {
    # A worker holds no results, so there is nothing to spill, and a pause would last for ever.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "10 minutes",
    # dask's own value makes the allocator hand every temporary array back to the system.
    "distributed.nanny.pre-spawn-environ": {},
}


def worker_arguments(folder: Folder, token: str, keys: Path | None) -> list[str]:
    """Those that local and batch workers share."""
    arguments = ["--driver-version", __version__, "--output", str(folder.path), "--run", token]
    arguments += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    if keys:
        certificate = str(keys / "certificate.pem")
        arguments += [
            "--tls-ca-file",
            certificate,
            "--tls-cert",
            certificate,
            "--tls-key",
            str(keys / "key.pem"),
        ]
    return arguments


def main() -> None:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    for option in ("--driver-version", "--output", "--run"):
        parser.add_argument(option, required=True)
    parser.add_argument("--beside-driver", action="store_true")
    ours, for_dask = parser.parse_known_args()
    if cause := unfitness(ours.driver_version, Folder(ours.output), ours.run):
        sys.exit(f"error: {cause}")
    if ours.beside_driver:
        threading.Thread(target=_end_with_driver, daemon=True).start()
    elif "NUMBA_CACHE_DIR" not in os.environ:
        os.environ["NUMBA_CACHE_DIR"] = _node_cache()

    import dask.config
    from distributed.cli.dask_worker import main as dask_worker

    dask.config.set(_SETTINGS)
    dask_worker(for_dask)


def _end_with_driver() -> None:
    os.read(sys.stdin.fileno(), 1)  # the driver never writes, and its death closes the pipe
    os._exit(1)


def _node_cache() -> str:
    """numba's cache takes no locks, so nodes must not share one. It holds code, so it must be private."""
    path = Path(tempfile.gettempdir(), f"hazard-numba-{os.getuid()}")
    path.mkdir(mode=0o700, exist_ok=True)
    found = path.lstat()
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
    return str(path) if private else tempfile.mkdtemp(prefix="hazard-numba-")


if __name__ == "__main__":
    main()
