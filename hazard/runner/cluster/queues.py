"""The commands of batch systems. Only SLURM is asked about its queue."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hazard.errors import RunError

_COMMANDS = {
    "slurm": ("sbatch", "scancel"),
    "pbs": ("qsub", "qdel"),
    "sge": ("qsub", "qdel"),
    "lsf": ("bsub", "bkill"),
}
_JOB_ID = {"slurm": r"^(\d+)(?:;\S+)?$", "pbs": r"^(\d+)", "sge": r"job (\d+)", "lsf": r"<(\d+)>"}
_COMMAND_S = 60
_SLURM_MARK = "slurm"
_ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "SPECIAL_EXIT", "TIMEOUT"),
}


class JobState(NamedTuple):
    state: str
    reason: str

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED


def batch_name(token: str) -> str:
    return f"hazard-{token}"


def require_commands(system: str) -> None:
    for command in _COMMANDS[system]:
        if not shutil.which(command):
            raise RunError(f"there is no {command} here: run this on the cluster's login node")


class Queue:
    def __init__(self, system: str, token: str, scratch: Path):
        self._system, self._name = system, batch_name(token)
        if system == "slurm":
            (scratch / _SLURM_MARK).touch()

    def submit(self, script: str, folder: Path) -> str:
        command = [_COMMANDS[self._system][0]]
        if self._system == "slurm":
            command.append("--parsable")
            if "%" in str(folder):  # SLURM would expand it, even in the working directory
                pattern = f"{str(folder).replace('%', '%%')}/{self._name}-%J"
                command += [f"--output={pattern}.out", f"--error={pattern}.err"]
        answer = _call(command, script, folder)
        if not (found := re.search(_JOB_ID[self._system], answer, re.MULTILINE)):
            raise RunError(f"{command[0]} gave no job id: {answer.strip()}")
        return found[1]

    def states(self) -> dict[str, JobState] | None:
        """This run's jobs by id, less those that ended long ago; None if that cannot be known now."""
        if self._system != "slurm":
            return None
        try:
            answer = _call(["squeue", "--noheader", "--states=all", *_own(self._name), "--format=%i|%T|%r"])
        except RunError:
            return None
        rows = (line.strip().split("|", 2) for line in answer.splitlines())
        return {row[0]: JobState(*row[1:]) for row in rows if len(row) == 3}

    def cancel(self, ids: Sequence[str]) -> None:
        if ids:
            _call([_COMMANDS[self._system][1], *ids])

    def cancel_all(self, ids: Sequence[str]) -> None:
        """By name where that is possible, which also finds a job whose id never arrived."""
        if self._system == "slurm":
            _call(["scancel", *_own(self._name)])
        else:
            self.cancel(ids)


def cancel_orphans(scratch: Path) -> None:
    """Cancel the SLURM jobs of the dead run that left this scratch folder."""
    if (scratch / _SLURM_MARK).exists():
        with suppress(RunError):
            _call(["scancel", *_own(batch_name(scratch.name.removeprefix("run-")))])


def _own(name: str) -> list[str]:
    return [f"--name={name}", f"--user={os.getuid()}"]


def _call(command: list[str], text: str = "", folder: Path | None = None) -> str:
    # When the driver is itself a job, its own settings must not reach its workers' jobs. Nor may the user's
    # defaults rename our jobs or hide them from squeue and scancel.
    hidden = ("SLURM_MEM_PER_", "SLURM_CPU_BIND", "SBATCH_JOB_NAME", "SQUEUE_", "SCANCEL_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(hidden)}
    try:
        done = subprocess.run(
            command,
            input=text,
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_S,
            process_group=0,  # Ctrl-C must not end it half-way
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{command[0]} failed: {error}") from None
    if done.returncode:
        raise RunError(f"{command[0]} failed:\n{(done.stderr or done.stdout).strip()}")
    return done.stdout
