"""Where the tasks run: in this process, in local processes, in batch jobs, or on the user's scheduler."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hazard.errors import InputError, unknown
from hazard.model import Job
from hazard.runner.cluster.queues import require_commands
from hazard.runner.dispatch import Executor, InProcess
from hazard.runner.tasks import Bench
from hazard.runner.wording import counted, size
from hazard.store.folder import Folder
from hazard.store.resume import Work

if TYPE_CHECKING:
    from hazard.engine import Engine
    from hazard.runner.cluster.profile import Profile

log = logging.getLogger("hazard")


@dataclass(frozen=True)
class Placement:
    workers: int | None
    profile: "Profile | None"
    client: Any

    @classmethod
    def of(cls, workers: int | None, cluster: str | os.PathLike[str] | None, client: Any) -> "Placement":
        if workers is not None and (not isinstance(workers, int) or workers < 0):
            raise InputError(f"must be a whole number, 0 or more; found {workers!r}", place="workers")
        if client is not None and (cluster is not None or workers is not None):
            raise InputError("an existing scheduler has its own workers: give neither workers nor cluster")
        if isinstance(client, str | os.PathLike) and not (":" in str(client) or Path(client).is_file()):
            raise InputError("is neither a scheduler file nor an address such as tcp://HOST:8786", client)
        if cluster is None:
            return cls(workers, None, client)
        if workers == 0:
            raise InputError("a cluster needs at least 1", place="workers")
        from hazard.runner.cluster.profile import load_profile

        return cls(None, load_profile(cluster, workers), None)

    @property
    def is_local(self) -> bool:
        return self.profile is None and self.client is None

    def check(self, worker_bytes: int) -> None:
        """Refuse what cannot work, before the folder is touched."""
        import psutil

        if self.profile:
            require_commands(self.profile.system)
            interface = self.profile.scheduler_interface or self.profile.interface
            if interface and interface not in (known := psutil.net_if_addrs()):
                cause = unknown("network interface", interface, known)
                raise InputError(f"{cause} (if only the compute nodes have it, set scheduler_interface)")
        advice = "set storage.tile_sites lower"
        if self.profile and worker_bytes > (given := self.profile.memory_bytes / self.profile.cores):
            log.warning(
                f"warning: a worker may need {size(worker_bytes)}, but the profile gives {size(given)} "
                f"a core; raise its memory or {advice}"
            )
        if self.is_local and worker_bytes > (total := psutil.virtual_memory().total):
            raise InputError(
                f"a task needs {size(worker_bytes)} but this machine has {size(total)}; {advice}"
            )

    @contextmanager
    def executor(
        self, folder: Folder, token: str, work: Work, worker_bytes: int, model: "tuple[Job, Engine] | None"
    ) -> Iterator[Executor]:
        at_once = max(len(work.tiles), len(work.blocks))
        if self.is_local and (self.workers == 0 or work.plan.tile_count == 1):
            yield InProcess(Bench(folder, token, model))
            return
        from hazard.runner.cluster import schedulers
        from hazard.runner.cluster.dask_executor import DaskExecutor, Pool

        with ExitStack() as stack:
            pool: Pool
            if self.client is not None:
                client = stack.enter_context(schedulers.existing(self.client, token))
                pool = schedulers.ForeignWorkers(client)
            else:
                own = stack.enter_context(schedulers.own(folder.scratch(token), self.profile))
                client = own.client
                if self.profile:
                    from hazard.runner.cluster.batch import BatchWorkers

                    pool = BatchWorkers(own, folder, token, self.profile)
                else:
                    from hazard.runner.cluster.local import LocalWorkers

                    pool = LocalWorkers(own, folder, token, self._local_count(at_once, worker_bytes))
            stack.callback(pool.close)
            executor = DaskExecutor(client, pool, folder, token, work.plan)
            stack.callback(executor.close)
            pool.tend(at_once, tasks_done=0)
            yield executor

    def _local_count(self, at_once: int, worker_bytes: int) -> int:
        import psutil
        from dask.system import CPU_COUNT
        from distributed.system import MEMORY_LIMIT

        memory = min(psutil.virtual_memory().available, MEMORY_LIMIT)
        fitting = max(memory // worker_bytes, 1)
        count = min(self.workers or min(CPU_COUNT, fitting), at_once)
        if count > fitting:
            log.warning(
                f"warning: {count} workers may need {size(count * worker_bytes)}; {size(memory)} is free"
            )
        log.info(f"Starting {counted(count, 'worker')} on this machine")
        return count
