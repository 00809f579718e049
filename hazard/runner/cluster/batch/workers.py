"""Workers in batch jobs, which dask-jobqueue's cluster classes submit, scale and cancel."""

import logging
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client

from hazard.errors import InputError, RunError
from hazard.files import PathLike, local_path
from hazard.runner.cluster import schedulers
from hazard.runner.cluster.batch.commands import require_commands
from hazard.runner.cluster.batch.job_scripts import JobPlace
from hazard.runner.cluster.batch.watched_cluster import watched_cluster
from hazard.runner.cluster.batch.watcher import job_of
from hazard.runner.cluster.profile import Profile
from hazard.runner.cluster.schedulers import OwnPool, present_workers
from hazard.runner.console.progress import messages_shown
from hazard.store.folder import Folder

log = logging.getLogger("hazard")


@contextmanager
def batch_workers(profile: Profile, folder: Folder, token: str) -> Iterator["BatchWorkers"]:
    place = JobPlace.of_run(folder, token)
    with ExitStack() as stack:
        stack.enter_context(schedulers.quiet_dask())
        cluster = watched_cluster(profile, place)
        stack.callback(cluster.close)
        client = Client(cluster, set_as_default=False)
        stack.callback(schedulers.close_quietly, client)
        yield BatchWorkers(cluster, client, profile, place)


class BatchWorkers(OwnPool):
    def __init__(self, cluster: Any, client: Client, profile: Profile, place: JobPlace):
        super().__init__(cluster, client, cluster.watcher.names, is_remote=True)
        self._jobs, self._watcher, self._profile, self._place = cluster, cluster.watcher, profile, place
        self._done = 0

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        if self._watcher.failure:
            raise RunError(self._watcher.failure)
        if tasks_done > self._done:
            self._watcher.fruitless_ends, self._done = 0, tasks_done
        with self._watcher.lock:
            names, wanted = list(self._jobs.worker_spec), self._profile.jobs_wanted(tasks_left)
            if len(names) < wanted:
                self._jobs.scale(jobs=wanted)
            elif len(names) > wanted:  # `scale` would not ask which of them are busy
                present = present_workers(self._jobs.scheduler)
                busy = {job_of(worker) for worker, is_busy in present.items() if is_busy}
                idle = sorted(set(names) - busy, key=set(map(job_of, present)).__contains__)
                if idle:
                    self._watcher.drop(idle[: len(names) - wanted])

    def give_up(self, address: str) -> None:
        """A job whose other workers answer goes on with those."""
        name = self._names.by_address[address]
        if not any(job_of(it) == job_of(name) for it in present_workers(self._jobs.scheduler) if it != name):
            log.warning(f"Job {self._watcher.ids.get(job_of(name))} has no worker that answers; replacing it")
            self._watcher.drop([job_of(name)])
        super().give_up(address)

    def log_of(self, address: str) -> str:
        return self._place.log_of(self._watcher.ids.get(job_of(self._names.by_address.get(address, ""))))

    def release(self) -> None:
        self._jobs.stop_submitting()
        self._watcher.drop(list(self._jobs.worker_spec))


def cluster_of_its_own(profile: Profile, logs: PathLike) -> Any:
    """One that belongs to no run. It is returned once its first jobs are accepted."""
    if profile.job_array:
        raise InputError("a job array has no scheduler: give its profile to run, as cluster")
    require_commands(profile.system)
    token, folder = secrets.token_hex(4), Path(local_path(logs)).expanduser().resolve()
    scratch = folder / f".cluster-{token}"
    scratch.mkdir(mode=0o700, parents=True)
    remove_scratch = partial(shutil.rmtree, scratch, ignore_errors=True)
    with ExitStack() as on_failure, messages_shown():
        on_failure.callback(remove_scratch)
        cluster = watched_cluster(profile, JobPlace(token, folder, scratch, scratch))
        cluster.on_close.append(remove_scratch)
        on_failure.callback(cluster.close)
        if isinstance(profile.jobs, int):
            cluster.scale(jobs=profile.jobs)
            while not cluster.watcher.ids and not cluster.failure:
                time.sleep(0.05)
        else:
            cluster.adapt(minimum_jobs=profile.jobs.min, maximum_jobs=profile.jobs.max)
        if cluster.failure:
            raise RunError(cluster.failure)
        on_failure.pop_all()
    return cluster
