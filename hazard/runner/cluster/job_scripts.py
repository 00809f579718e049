"""Batch scripts, written by dask-jobqueue from a profile."""

import math
import re
import shlex
import sys
from pathlib import Path
from typing import Any
from unittest import mock

from hazard.runner.cluster.profile import Profile
from hazard.runner.cluster.queues import batch_name
from hazard.runner.worker import ENVIRONMENT, worker_arguments
from hazard.store.folder import Folder

# On import, dask-jobqueue makes Ctrl-C exit with code 0, and fails outside the main thread for trying.
with mock.patch("signal.signal"):
    from dask_jobqueue.lsf import LSFJob
    from dask_jobqueue.pbs import PBSJob
    from dask_jobqueue.sge import SGEJob
    from dask_jobqueue.slurm import SLURMJob

_CONNECT_S = 60
_DIRECTIVE_MARK = re.compile(r"^#(SBATCH|PBS|BSUB|\$)\s+")


def script_for(profile: Profile, folder: Folder, token: str, name: str, address: str) -> str:
    """The script of one job, which runs a worker process on each of its cores.

    It is submitted from the folder of logs, because directives cannot hold every path.
    """
    scratch = folder.scratch(token)
    arguments = ["--nworkers", str(profile.cores)]
    arguments += worker_arguments(folder, token, scratch / "keys" if profile.tls else None)
    prologue = [
        f"trap {shlex.quote(f'touch {shlex.quote(str(end_mark(scratch, name)))} 2>/dev/null')} EXIT",
        f"cd {shlex.quote(str(Path.cwd()))}",
        "set -e",
        *profile.setup,
        "export " + " ".join(f"{key}={value}" for key, value in ENVIRONMENT.items()),
    ]
    job_class, options = _dialect(profile)
    job = job_class(
        scheduler=address,
        name=name,
        job_name=batch_name(token),
        queue=profile.partition,
        cores=profile.cores,
        processes=profile.cores,
        memory=profile.memory_bytes,
        interface=profile.interface,
        death_timeout=_CONNECT_S,
        log_directory=".",
        python=f"{shlex.quote(profile.python or sys.executable)} -P",
        worker_command="hazard.runner.worker",
        worker_extra_args=[shlex.quote(argument) for argument in arguments],
        job_script_prologue=prologue,
        job_extra_directives=[_DIRECTIVE_MARK.sub("", line) for line in profile.directives],
        **options,
    )
    return str(job.job_script())


def end_mark(scratch: Path, name: str) -> Path:
    return scratch / f"{name}.ended"


def _dialect(profile: Profile) -> tuple[Any, dict[str, Any]]:
    minutes, seconds = divmod(profile.walltime_s, 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if profile.system == "slurm":
        memory = f"{math.ceil(profile.memory_bytes / 2**20)}M"  # dask-jobqueue would round up to a whole GiB
        return SLURMJob, {"account": profile.account, "walltime": clock, "job_mem": memory}
    if profile.system == "pbs":
        return PBSJob, {"account": profile.account, "walltime": clock}
    if profile.system == "sge":
        return SGEJob, {"project": profile.account, "walltime": clock}
    hours, minutes = divmod(math.ceil(profile.walltime_s / 60), 60)
    return LSFJob, {"project": profile.account, "walltime": f"{hours:02}:{minutes:02}", "use_stdin": True}
