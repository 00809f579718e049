"""Workers on this machine.

They are plain subprocesses. Unlike dask's own, these do not import the user's script again, so it needs no
`__main__` guard.
"""

import itertools
import logging
import os
import subprocess
import sys
from pathlib import Path

from hazard.errors import RunError
from hazard.runner.cluster.schedulers import LOOPBACK, OwnScheduler
from hazard.runner.wording import log_end
from hazard.runner.worker import ENVIRONMENT, worker_arguments
from hazard.signals import uninterrupted
from hazard.store.folder import Folder

log = logging.getLogger("hazard")

_FRUITLESS_DEATHS_A_WORKER = 8


class LocalWorkers:
    def __init__(self, own: OwnScheduler, folder: Folder, token: str, count: int):
        self._own, self._folder, self._token, self._count = own, folder, token, count
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._names = (f"local-{number}" for number in itertools.count())
        self._deaths = self._done = 0

    def tend(self, tasks_left: int, tasks_done: int) -> None:
        if tasks_done > self._done:
            self._deaths, self._done = 0, tasks_done
        for name, process in list(self._processes.items()):
            if (code := process.poll()) is None:
                continue
            self._stop(self._processes.pop(name))
            self._deaths += 1
            if code > 0 and name not in self._own.joined():
                raise RunError(f"a worker could not start.{self._log(name)}")
            if self._deaths > _FRUITLESS_DEATHS_A_WORKER * self._count:
                raise RunError(f"workers keep dying before they finish a task.{self._log(name)}")
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            log.warning(f"warning: a worker {how}; starting another")
        while len(self._processes) < self._count:
            self._start(next(self._names))

    def threads(self) -> int:
        return len(self._own.present())

    def log_of(self, address: str) -> str:
        return self._log(self._own.roll.names.get(address, ""))

    def close(self) -> None:
        with uninterrupted():
            for process in self._processes.values():
                self._stop(process)

    def _start(self, name: str) -> None:
        command = [sys.executable, "-P", "-m", "hazard.runner.worker", self._own.scheduler.address]
        command += [
            "--name",
            name,
            "--nthreads",
            "1",
            "--no-nanny",
            "--memory-limit",
            "0",
            "--host",
            LOOPBACK,
        ]
        command += ["--local-directory", str(self._folder.scratch(self._token)), "--beside-driver"]
        command += worker_arguments(self._folder, self._token, self._own.keys)
        import_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        with uninterrupted(), self._log_file(name).open("wb") as output:
            self._processes[name] = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env={**os.environ, **ENVIRONMENT, "PYTHONPATH": import_path},
                process_group=0 if os.name == "posix" else None,  # Ctrl-C is for the driver alone
            )

    @staticmethod
    def _stop(process: "subprocess.Popen[bytes]") -> None:
        """A worker holds nothing that is worth a gentler end."""
        process.kill()
        process.communicate()

    def _log_file(self, name: str) -> Path:
        return self._folder.scratch(self._token) / f"{name}.log"

    def _log(self, name: str) -> str:
        lines = log_end(self._log_file(name))
        return f"\nIts log ends:\n{lines}" if lines else ""
