"""Reading SLURM's queue, which dask-jobqueue never does.

A run's jobs are known by the name of their script, which no directive can change.
"""

import json
import logging
import os
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hazard.errors import RunError
from hazard.runner.cluster.batch.commands import NoAnswer, call, sbatch_options

log = logging.getLogger("hazard")

_ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
}
_HOPELESS = ("PartitionTimeLimit", "PartitionConfig", "PerJob", "BadConstraints", "Invalid")
_EMPTYING_S = 15
_AWAY_AT_THE_END_S = 300
_NOTE = "batch-{}.json"
# A busy controller should be asked rarely: a few times after a change, and else once in half a minute.
_ASK_EVERY_S = (1.0, 30.0)
_BURST = 8
_BURST_REFILL_S = 15


class Listed(NamedTuple):
    id: str
    state: str
    reason: str
    name: str  # the job's name within its run
    cluster: str

    @property
    def has_ended(self) -> bool:
        return self.state in _ENDED

    def pending_words(self) -> str:
        if any(word in self.reason for word in _HOPELESS):
            return f"{self.reason}; it will not start as it is: press Ctrl-C and change the profile"
        if self.reason.startswith("JobHeld"):
            return f"{self.reason}; `scontrol release` lets it start, and after `scancel` it is replaced"
        return self.reason


def script_name(token: str, job: str) -> str:
    return f"hazard-{token}-{job}.sh"


class SlurmQueue:
    def __init__(self, token: str, notes: Path):
        """A note in `notes` lasts until the jobs are known to be gone, for the next run to find."""
        self._token, self._note = token, notes / _NOTE.format(token)
        self._clusters, self._names = "", dict[str, str]()
        self._unlisted: dict[str, Listed] = {}  # submitted, and not yet seen in the queue
        self._asked = self._changed = time.monotonic()
        self._allowance = float(_BURST)

    def before_submitting(self, script: str) -> None:
        self._clusters = sbatch_options(script).get("clusters") or os.environ.get("SBATCH_CLUSTERS", "")
        self._note.write_text(json.dumps({"clusters": self._clusters}), encoding="utf-8")
        self.expect_change()

    def submitted(self, name: str, answer: str) -> Listed:
        """From the answer of `sbatch --parsable`."""
        if not (found := re.search(r"^(\d+)(?:;(\S+))?$", answer, re.MULTILINE)):
            raise RunError(f"sbatch gave no job id: {answer.strip()}")
        self._names[found[1]] = name
        self._clusters = self._clusters or found[2] or ""
        self._unlisted[found[1]] = job = Listed(found[1], "PENDING", "None", name, found[2] or "")
        return job

    def expect_change(self) -> None:
        self._changed = time.monotonic()

    def is_due(self) -> bool:
        now, (shortest_s, longest_s) = time.monotonic(), _ASK_EVERY_S
        pause_s = min(max((now - self._changed) / 2, shortest_s), longest_s)
        return now - self._asked >= pause_s and self._allowance + (now - self._asked) / _BURST_REFILL_S >= 1

    def jobs(self) -> list[Listed]:
        """This run's jobs, less those that ended long ago. Each element of an array has the array's id."""
        command = ["squeue", "--all", "--noheader", "--states=all", f"--user={os.getuid()}"]
        try:
            answer = call([*command, *_on(self._clusters), "--format=%F|%T|%r|%o"])
        finally:
            now = time.monotonic()
            self._allowance = min(self._allowance + (now - self._asked) / _BURST_REFILL_S, _BURST) - 1
            self._asked = now
        listed, cluster = [], self._clusters
        for line in answer.splitlines():
            if line.startswith("CLUSTER: "):
                cluster = line.split()[1]
            elif len(row := line.strip().split("|", 3)) == 4:
                ours = re.search(rf"hazard-{self._token}-([\w-]+)\.sh", row[3])
                if name := ours[1] if ours else self._names.get(row[0]):
                    self._unlisted.pop(row[0], None)
                    listed.append(Listed(row[0], row[1], row[2], name, cluster))
        return listed

    def cancel(self, jobs: Iterable[Listed]) -> None:
        by_cluster: dict[str, set[str]] = {}
        for job in jobs:
            by_cluster.setdefault(job.cluster, set()).add(job.id)
        for cluster, ids in by_cluster.items():
            try:
                call(["scancel", *_on(cluster), *sorted(ids)])
            except NoAnswer:
                raise
            except RunError:  # it has gone by itself
                pass

    def empty(self, patience_s: float = _AWAY_AT_THE_END_S) -> None:
        """Cancel all that is left of the run, also jobs whose ids never arrived, and see them go."""
        began, answered, pause_s = time.monotonic(), None, 0.25
        while self._note.exists():
            try:
                left = [job for job in self.jobs() if not job.has_ended]
                self.cancel(job for job in left if job.state != "COMPLETING")
                self.cancel(self._unlisted.values())
                self._unlisted.clear()
                answered = answered or time.monotonic()
                if not left or time.monotonic() - answered > _EMPTYING_S:
                    self._note.unlink(missing_ok=True)
                    return
            except RunError as error:
                if not isinstance(error, NoAnswer) or time.monotonic() - began > patience_s:
                    log.warning(f"warning: jobs may be left in the queue; the next run cancels them. {error}")
                    return
                if pause_s < 1:
                    log.warning("Waiting for SLURM to answer, to cancel the jobs; Ctrl-C leaves them")
                pause_s = max(pause_s, 2)
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, 10)


def cancel_orphans(notes: Path) -> None:
    """Cancel the jobs of dead runs that left their notes in this folder."""
    for note in notes.glob(_NOTE.format("*")):
        queue = SlurmQueue(note.stem.removeprefix("batch-"), notes)
        with suppress(OSError, ValueError, KeyError):
            queue._clusters = json.loads(note.read_bytes())["clusters"]
        queue.empty(patience_s=0)


def _on(clusters: str) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []
