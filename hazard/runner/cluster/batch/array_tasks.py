"""The tasks of a job array as files, and the jobs that work them off.

A round has a list of tasks. A process claims one by making a folder, which is atomic on shared disks too, so
elements that start late take what is left. It reports by appending to a file of its own.
"""

import json
import multiprocessing
import os
import socket
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import Any

from hazard.errors import InputError, RunError
from hazard.runner.context import RunContext
from hazard.runner.cutting import Task
from hazard.runner.steps import Receipt, carry_out
from hazard.runner.tasks import steps_from
from hazard.store.folder import Folder
from hazard.store.survey import Survey
from hazard.store.upkeep.resume import publish
from hazard.store.zarr_format.shards import DamagedShard

_runs: dict[str, RunContext] = {}


class Round:
    def __init__(self, folder: Folder, token: str, number: int):
        self.path = folder.scratch(token) / f"round-{number}"
        self._claims, self._reports = self.path / "claims", self.path / "reports"

    def write(self, tasks: Sequence[Task], stores: Sequence[str]) -> None:
        number_of = {task: number for number, task in enumerate(tasks)}
        rows = [
            [it.steps, it.branch_block, it.site_block, [number_of[n] for n in it.needs if n in number_of]]
            for it in tasks
        ]
        self._claims.mkdir(parents=True)
        self._reports.mkdir()
        (self.path / "tasks.json").write_text(json.dumps({"tasks": rows, "stores": stores}), encoding="utf-8")

    def read(self) -> dict[str, Any]:
        return json.loads((self.path / "tasks.json").read_bytes())

    def claimed(self) -> set[int]:
        return {int(path.name) for path in self._claims.iterdir()}

    def claim(self, number: int) -> bool:
        try:
            (self._claims / str(number)).mkdir()
        except FileExistsError:
            return False
        return True

    def report(self, **facts: Any) -> None:
        with (self._reports / f"{socket.gethostname()}-{os.getpid()}").open("a", encoding="utf-8") as file:
            file.write(json.dumps(facts) + "\n")

    def reports(self) -> list[dict[str, Any]]:
        texts = (path.read_text(encoding="utf-8") for path in self._reports.iterdir())
        return [json.loads(line) for text in texts for line in text.split("\n")[:-1]]

    def receipts(self) -> dict[int, Receipt]:
        """Of the tasks that are done. It raises what a task has raised."""
        receipts = {}
        for facts in self.reports():
            if "damaged" in facts:
                raise DamagedShard(Path(facts["damaged"]), ())
            if "errno" in facts:
                raise OSError(facts["errno"], facts["error"])
            if "error" in facts:
                raise (InputError if facts["is_input"] else RunError)(facts["error"])
            receipts[facts["task"]] = Receipt(*facts["receipt"])
        return receipts


def work_in_job(folder: Folder, token: str, role: str, round_number: str, cores: str) -> int:
    """An "element" takes tasks that need no others. The "last" job takes the rest, and publishes."""
    this_round, count = Round(folder, token, int(round_number)), int(cores)
    listed = this_round.read()
    needs = [set(row[3]) for row in listed["tasks"]]
    try:
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as processes:

            def work_off(numbers: list[int]) -> None:
                arguments = (folder.path, token, int(round_number), numbers)
                for process in [processes.submit(_work_off, *arguments) for _ in numbers[:count]]:
                    process.result()

            if role == "element":
                work_off([number for number, needed in enumerate(needs) if not needed])
                return 0
            while ready := _ready(this_round, needs):
                work_off(ready)
    except BrokenProcessPool:
        sys.exit("error: a process was killed, perhaps for lack of memory")
    except (InputError, RunError):
        return 1
    survey, stores = Survey(folder), listed["stores"]
    if not any(survey.missing_cells(folder.being_filled(store)) for store in stores):
        publish(folder, token, stores)
    return 0


def _ready(this_round: Round, needs: list[set[int]]) -> list[int]:
    done, claimed = this_round.receipts().keys(), this_round.claimed()
    return [
        number for number, needed in enumerate(needs) if needed and needed <= done and number not in claimed
    ]


def _work_off(path: Path, token: str, round_number: int, numbers: list[int]) -> None:
    folder = Folder(path)
    run, this_round = _runs.setdefault(token, RunContext(folder, token)), Round(folder, token, round_number)
    rows, claimed = this_round.read()["tasks"], set[int]()
    for number in numbers:
        if number in claimed:
            continue
        if not this_round.claim(number):
            claimed = this_round.claimed()
            continue
        steps, branch_block, site_block, _ = rows[number]
        try:
            this_round.report(
                task=number, receipt=carry_out(run, steps_from(steps), branch_block, site_block)
            )
        except Exception as error:
            traceback.print_exc()
            with suppress(OSError):  # the disk is full, or the run has ended
                this_round.report(**_facts_of(error))
            return


def _facts_of(error: Exception) -> dict[str, Any]:
    if isinstance(error, DamagedShard):
        return {"damaged": str(error.path)}
    if isinstance(error, OSError) and error.errno:
        return {"errno": error.errno, "error": str(error)}
    is_ours = isinstance(error, InputError | RunError)
    return {
        "error": str(error) if is_ours else f"a task failed: {error!r}",
        "is_input": isinstance(error, InputError),
    }
