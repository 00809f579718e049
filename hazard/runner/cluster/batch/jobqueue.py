"""dask-jobqueue's cluster classes, imported without their side effect."""

import signal
from importlib import import_module
from typing import Any

_CLASS_OF = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "moab": "MoabCluster",
    "oar": "OARCluster",
    "htcondor": "HTCondorCluster",
}


def cluster_class(system: str) -> Any:
    # On import, dask-jobqueue makes Ctrl-C exit with code 0, and fails outside the main thread for trying.
    set_handler, signal.signal = signal.signal, lambda *_: None
    try:
        return getattr(import_module("dask_jobqueue"), _CLASS_OF[system])
    finally:
        signal.signal = set_handler
