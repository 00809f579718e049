"""Calling the commands of a batch system."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hazard.errors import RunError

_SUBMIT_AND_CANCEL = {
    "slurm": ("sbatch", "scancel"),
    "pbs": ("qsub", "qdel"),
    "sge": ("qsub", "qdel"),
    "lsf": ("bsub", "bkill"),
    "moab": ("msub", "canceljob"),
    "oar": ("oarsub", "oardel"),
    "htcondor": ("condor_submit", "condor_rm"),
}
_COMMAND_S = 60
_NO_ANSWER = re.compile(
    "timed out|unable to contact|temporarily unavailable|zero bytes were|connection (refused|reset)"
    "|connect failure|cannot connect|not responding|in standby mode",
    re.IGNORECASE,
)
# The environment overrules a script's header. When the driver is itself a job, its own settings must not
# reach its workers' jobs; nor may the user's defaults hide them from squeue and scancel.
_NEVER_PASSED_ON = (
    *("SLURM_MEM_PER_", "SLURM_CPU_BIND", "SQUEUE_", "SCANCEL_", "SBATCH_MEM_PER_", "SBATCH_ARRAY_INX"),
    *("SBATCH_JOB_NAME", "SBATCH_OUTPUT", "SBATCH_ERROR", "SBATCH_TIMELIMIT", "SBATCH_WAIT"),
)
_LONG_OPTION = {"p": "partition", "A": "account", "q": "qos", "C": "constraint", "M": "clusters"}


class NoAnswer(RunError):
    """The batch system's controller is away. What was asked of it may or may not be done when it is back."""


def require_commands(system: str) -> None:
    for command in _SUBMIT_AND_CANCEL[system]:
        if not shutil.which(command):
            raise RunError(f"there is no {command} here: run this on the cluster's login node")


def call(command: Sequence[str], folder: Path | None = None, script: str = "", shell: bool = False) -> str:
    """Its output. `script` is the one being submitted, if any."""
    name = re.split(r"\W", Path(command[0].split()[0]).name)[0]
    try:
        done = subprocess.run(
            command[0] if shell else command,
            shell=shell,
            stdin=subprocess.DEVNULL,
            cwd=folder,
            env=_environment(script),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_S,
            process_group=0,  # Ctrl-C must not end it half-way
        )
    except subprocess.TimeoutExpired:
        raise NoAnswer(f"{name} gave no answer in {_COMMAND_S} s") from None
    except OSError as error:
        raise RunError(f"{name} failed: {error}") from None
    if done.returncode:
        said = (done.stderr or done.stdout).strip()
        raise (NoAnswer if _NO_ANSWER.search(said) else RunError)(f"{name} failed:\n{said}")
    return done.stdout


def sbatch_options(script: str) -> dict[str, str]:
    """The options in a script's header, by their long names where we know those."""
    options, name = {}, ""
    for word in " ".join(re.findall(r"^#SBATCH\s(.*)", script, re.MULTILINE)).split():
        if word.startswith("--"):
            name, _, word = word[2:].partition("=")
        elif word.startswith("-"):
            name, word = _LONG_OPTION.get(word[1:2], word[1:2]), word[2:]
        options[name] = word
    return options


def _environment(script: str) -> dict[str, str]:
    """A site may give the partition or account by the environment. That holds where the script is silent."""
    overruled = {f"SBATCH_{option.upper().replace('-', '_')}" for option in sbatch_options(script)}
    return {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(_NEVER_PASSED_ON) and key not in overruled
    }
