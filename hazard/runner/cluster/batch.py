"""Workers in batch jobs: submitted, watched, replaced and cancelled.

dask-jobqueue's own clusters only log a rejected job, never look at the queue and do not replace a job of
several processes, so its scripts are used but the jobs are looked after here.
"""

import itertools
import logging
import time
from contextlib import suppress
from dataclasses import dataclass

from hazard.errors import RunError
from hazard.runner.cluster.job_scripts import end_mark, script_for
from hazard.runner.cluster.profile import Profile
from hazard.runner.cluster.queues import JobState, Queue
from hazard.runner.cluster.schedulers import OwnScheduler
from hazard.runner.wording import TOO_LARGE, counted, duration, log_end
from hazard.signals import uninterrupted
from hazard.store.folder import Folder

log = logging.getLogger("hazard")

_POLL_S = (1.0, 30.0)  # after a change, and at most: a busy controller should be asked rarely
_SUBMITTED_AT_ONCE = 20
_RETRY_S = 30
_LOST_S = 60
_EMPTYING_S = 15
_FRUITLESS_ENDS_A_JOB = 4
_ENDED_FROM_OUTSIDE = ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL")
_HOPELESS = (
    "PartitionTimeLimit",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PerJob",
    "BadConstraints",
    "Invalid",
)


@dataclass
class _Job:
    name: str
    id: str
    started: float | None = None
    seen: float | None = None  # when one of its workers was last connected
    reason: str = ""


class BatchWorkers:
    def __init__(self, own: OwnScheduler, folder: Folder, token: str, profile: Profile):
        self._own, self._folder, self._token, self._profile = own, folder, token, profile
        self._queue = Queue(profile.system, token, folder.scratch(token))
        self._names = (f"job{number}" for number in itertools.count())
        self._jobs: dict[str, _Job] = {}
        self._ids: dict[str, str] = {}
        self._fruitless = self._done = self._workers = self._most_jobs = 0
        self._changed = self._polled = time.monotonic()
        self._submit_from = 0.0
        folder.logs.mkdir(exist_ok=True)

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        now, present = time.monotonic(), self._own.present()
        if tasks_done > self._done:
            self._fruitless, self._done = 0, tasks_done
        if len(present) != self._workers:
            if not self._workers:
                log.info("The first worker has joined" if not tasks_done else "Workers have joined again")
            self._workers, self._changed = len(present), now
        for name in {_job_of(worker) for worker in present} & self._jobs.keys():
            self._jobs[name].seen = now
        if now - self._polled >= min(max((now - self._changed) / 4, _POLL_S[0]), _POLL_S[1]):
            self._poll()
        wanted = self._profile.jobs_wanted(tasks_left)
        self._most_jobs = max(self._most_jobs, wanted)
        self._shrink(wanted, {_job_of(worker) for worker, busy in present.items() if busy})
        self._grow(wanted)

    def threads(self) -> int:
        return self._workers

    def log_of(self, address: str) -> str:
        return self._log(self._ids.get(_job_of(self._own.roll.names.get(address, "")), "none"))

    def close(self) -> None:
        with uninterrupted():
            ids = [job.id for job in self._jobs.values()]
            try:
                self._queue.cancel_all(ids)
            except RunError as error:
                log.warning(f"warning: jobs {' '.join(ids)} may be left in the queue: {error}")
                return
            deadline = time.monotonic() + _EMPTYING_S
            while time.monotonic() < deadline:
                if all(state.has_ended for state in (self._queue.states() or {}).values()):
                    return
                time.sleep(0.5)

    def _grow(self, wanted: int) -> None:
        ids: list[str] = []
        while (
            len(self._jobs) < wanted
            and len(ids) < _SUBMITTED_AT_ONCE
            and time.monotonic() > self._submit_from
        ):
            name = next(self._names)
            script = script_for(self._profile, self._folder, self._token, name, self._own.scheduler.address)
            try:
                with uninterrupted():
                    self._ids[name] = self._queue.submit(script, self._folder.logs)
                    self._jobs[name] = _Job(name, self._ids[name])
                ids.append(self._ids[name])
            except RunError as error:
                if not self._jobs:
                    raise
                if not self._submit_from:
                    log.warning(f"warning: going on with {counted(len(self._jobs), 'job')}, since {error}")
                self._submit_from = time.monotonic() + _RETRY_S
        if ids:
            self._changed = time.monotonic()
            jobs, cores = counted(len(ids), "job"), counted(self._profile.cores, "core")
            logs = self._folder.shown / self._folder.logs.name
            log.info(f"Submitted {jobs} of {cores}: {' '.join(ids)} (logs in {logs})")

    def _shrink(self, wanted: int, busy: set[str]) -> None:
        idle = sorted(
            (job for job in self._jobs.values() if job.name not in busy), key=lambda job: job.seen or 0
        )
        for job in idle[: max(len(self._jobs) - wanted, 0)]:
            self._drop(job)

    def _drop(self, job: _Job) -> None:
        del self._jobs[job.name]
        with suppress(RunError):  # it may have gone by itself
            self._queue.cancel([job.id])

    def _poll(self) -> None:
        states, now = self._queue.states(), time.monotonic()
        self._polled = now
        waiting: dict[str, list[str]] = {}
        for job in list(self._jobs.values()):
            state = self._state(job, states)
            if state.has_ended:
                self._ended(job, f"ended ({state.state})", state.state in _ENDED_FROM_OUTSIDE)
            elif state.state == "PENDING":
                job.started = job.seen = None  # it may have been requeued
                if state.reason not in (job.reason, "None"):
                    job.reason = state.reason
                    waiting.setdefault(state.reason, []).append(job.id)
            elif job.seen and now - job.seen > _LOST_S and state.state in ("RUNNING", "UNKNOWN"):
                self._ended(job, "lost its workers", from_outside=False)
            elif state.state == "RUNNING" and not job.seen:
                job.started = job.started or now
                if now - job.started > self._profile.start_timeout_s:
                    self._ended(job, f"ran for {duration(now - job.started)}", from_outside=False)
        for reason, ids in waiting.items():
            hopeless = any(word in reason for word in _HOPELESS)
            advice = "; it will not start as it is: press Ctrl-C and change the profile" if hopeless else ""
            log.warning(f"Job {' '.join(ids)} pending: {reason}{advice}")

    def _state(self, job: _Job, states: dict[str, JobState] | None) -> JobState:
        if states is not None:
            return states.get(job.id, JobState("COMPLETED", ""))
        ended = end_mark(self._folder.scratch(self._token), job.name).exists()
        return JobState("COMPLETED" if ended else "UNKNOWN", "")

    def _ended(self, job: _Job, how: str, from_outside: bool) -> None:
        lines = self._log(job.id)
        self._drop(job)
        self._fruitless += 1
        joined = {_job_of(worker) for worker in self._own.joined()}
        if job.name not in joined and not from_outside:
            cause = f"job {job.id} {how} without starting a worker.{lines}"
            if not joined and not any(other.started for other in self._jobs.values()):
                raise RunError(cause)
            log.warning(f"warning: {cause}")
            self._submit_from = time.monotonic() + (_RETRY_S if self._jobs else 0)
        else:
            log.warning(f"Job {job.id} {how}; replacing it")
        if self._fruitless > _FRUITLESS_ENDS_A_JOB * self._most_jobs and not self._workers:
            raise RunError(
                f"{self._fruitless} jobs in a row ended before any task was done. {TOO_LARGE}{lines}"
            )

    def _log(self, job_id: str) -> str:
        found = [*self._folder.logs.glob(f"*[-.eo]{job_id}.*"), *self._folder.logs.glob(f"*.[eo]{job_id}")]
        found += self._folder.logs.glob(f"{job_id}.*")
        ends = [f"\n{path} ends:\n{lines}" for path in sorted(found) if (lines := log_end(path))]
        if found:
            return "".join(ends) or f"\nIts log in {self._folder.logs} is empty."
        return f"\nIt left no log in {self._folder.logs}: can the compute nodes see the output folder?"


def _job_of(worker: str) -> str:
    return worker.partition("-")[0]
