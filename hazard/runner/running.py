"""`run` and `reduce`, step by step."""

import errno
import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from hazard.errors import InputError, RunError
from hazard.files import PathLike
from hazard.runner.checking import JobLike, Needs, Prepared, prepare, require_room, worker_bytes
from hazard.runner.dispatch import drive
from hazard.runner.placement import Placement
from hazard.runner.progress import messages_shown, progress
from hazard.runner.summary import ensure_overview, summarise
from hazard.runner.wording import counted, duration, size
from hazard.signals import termination_as_interrupt
from hazard.store import resume
from hazard.store.folder import Folder, bytes_in
from hazard.store.headers import DamagedHeader, read_header
from hazard.store.lock import driving
from hazard.store.shards import DamagedShard
from hazard.store.survey import Survey, no_result

if TYPE_CHECKING:
    from hazard.products import Result

log = logging.getLogger("hazard")

_SHARED_DISK_DELAY_S = 65  # NFS may hide another host's new file for a minute


def run(
    job: JobLike,
    output: PathLike,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: PathLike | None = None,
    client: Any = None,
    cube: bool = True,
    force: bool = False,
) -> "Result":
    """Compute a job and its statistics into the folder `output`, or finish what is there, and open it.

    Tasks run in `workers` local processes (default: one a core; 0: in this process), in the batch jobs of
    the profile `cluster`, or on `client`: a dask Client, or a scheduler's address or file.
    `cube=False` stores only the statistics. `force` discards the result that the folder holds.
    """
    began, folder = time.monotonic(), Folder(output)
    placement = Placement.of(workers, cluster, client)
    with messages_shown():
        folder.refuse_foreign_files()
        prepared = prepare(job, overrides, cube)
        needs = prepared.needs(cube)
        placement.check(needs.worker_memory_bytes)
        if not folder.parts():
            require_room(folder, needs.disk_bytes, needs.files, cube)
        with _holding(folder) as token:
            work = resume.open_for_run(prepared, folder, folder.scratch(token), cube, force)
            _announce(replace(prepared, plan=work.plan).needs(cube), work, folder)
            _complete(folder, token, work, placement, needs.worker_memory_bytes, prepared)
            return _finish(folder, began)


def reduce(
    folder: PathLike,
    quantiles: Sequence[float] | None = None,
    return_periods: Sequence[float] | None = None,
    *,
    rules: Literal["rates", "openquake"] | None = None,
    investigation_time_years: float | None = None,
    workers: int | None = None,
    cluster: PathLike | None = None,
    client: Any = None,
) -> "Result":
    """Replace a result's statistics, from its cube alone. What is not given is as the job had it."""
    began, place = time.monotonic(), Folder(folder)
    placement = Placement.of(workers, cluster, client)
    if not place.cube.exists():
        if (stored := place.attributes()) is None:
            raise no_result(place)
        if "reweighted_from" in stored:
            raise InputError("is reweighted: reduce the result it came from, and reweight again", place.shown)
        raise InputError("has no cube to reduce; run the job again with other statistics", place.shown)
    if rules not in (None, "rates", "openquake"):
        raise InputError(f"must be rates or openquake; found {rules!r}", place="rules")
    try:
        header = read_header(place.cube)
    except DamagedHeader as damage:
        raise InputError(f"{damage}; hazard run repairs it") from None
    changes: dict[str, Any] = {
        "quantiles": None if quantiles is None else tuple(quantiles),
        "return_periods_years": None if return_periods is None else tuple(return_periods),
        "rules": rules,
        "investigation_time_years": investigation_time_years,
    }
    asked = replace(header.statistics, **{key: value for key, value in changes.items() if value is not None})
    if investigation_time_years is not None and asked.rules != "openquake":
        raise InputError("an investigation time counts only under OpenQuake's rules")
    memory_bytes = worker_bytes(header.plan.reducing_bytes())
    with messages_shown():
        placement.check(memory_bytes)
        with _holding(place) as token:
            work = resume.open_for_reduce(place, place.scratch(token), header, asked)
            try:
                _complete(place, token, work, placement, memory_bytes, None)
            except DamagedShard as damage:
                Survey(
                    place, work.plan, damaged={damage.path.relative_to(place.path).as_posix()}
                ).record_damage()
                raise InputError(f"{damage}, so there are no new statistics; hazard run repairs it") from None
            return _finish(place, began)


def job_script(cluster: PathLike, output: PathLike, workers: int | None = None) -> str:
    """The script that a run would submit for each batch job, with stand-ins for what only a run knows."""
    from hazard.runner.cluster.job_scripts import script_for

    profile, folder = Placement.of(workers, cluster, None).profile, Folder(output)
    assert profile is not None
    address = f"{'tls' if profile.tls else 'tcp'}://SCHEDULER:PORT"
    return script_for(profile, folder, "RUN", "job0", address)


@contextmanager
def _holding(folder: Folder) -> Iterator[str]:
    try:
        with termination_as_interrupt(), driving(folder) as token:
            yield token
    except KeyboardInterrupt:
        log.warning("What is done is kept: the same command resumes")
        raise
    except MemoryError:
        raise RunError("out of memory: use fewer workers, or a lower storage.tile_sites") from None
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        cause = f"cannot write to {folder.shown}: {os.strerror(error.errno)}"
        raise RunError(f"{cause}. What is done is kept: make room, and the same command resumes") from None


def _announce(needs: Needs, work: resume.Work, folder: Folder) -> None:
    sizes = {"branch": needs.branches, "site": needs.sites, "measure": needs.ims, "level": needs.levels}
    log.info(f"{needs.job}: {' x '.join(counted(number, noun) for noun, number in sizes.items())}")
    left = len(work.tiles if work.has_cube else work.blocks)
    if not work.blocks:
        log.info(f"{folder.shown} holds every tile already: nothing to compute")
    elif left < needs.tiles:
        log.info(
            f"Resuming: {needs.tiles - left:,} of {counted(needs.tiles, 'tile')} done, {left:,} to compute"
        )
    else:
        log.info(
            f"{counted(needs.tiles, 'tile')}, up to {size(needs.worker_memory_bytes)} a worker, "
            f"about {size(needs.disk_bytes)} on disk in {counted(needs.files, 'file')}"
        )


def _complete(
    folder: Folder, token: str, work: resume.Work, placement: Placement, memory: int, job: Prepared | None
) -> None:
    if work.blocks:
        model = (job.job, job.engine) if job else None
        with placement.executor(folder, token, work, memory, model) as executor, progress(work) as report:
            drive(work, executor, report, can_compute=job is not None)
    if not folder.unfinished_stats.exists():
        return
    deadline = time.monotonic() + (0 if placement.is_local else _SHARED_DISK_DELAY_S)
    while not resume.is_done(folder, work):
        if time.monotonic() >= deadline:
            raise RunError(f"files in {folder.shown} went missing during the run; the same command resumes")
        time.sleep(2)
    resume.publish_stats(folder, folder.scratch(token))


def _finish(folder: Folder, began: float) -> "Result":
    from hazard import products

    summarise(folder)
    ensure_overview(folder)
    parts = [
        f"{store.name} ({size(bytes_in(store))})" for store in (folder.cube, folder.stats) if store.exists()
    ]
    parts += [folder.overview.name] if folder.overview.exists() else []
    log.info(f"Done in {duration(time.monotonic() - began)}. In {folder.shown}: {', '.join(parts)}")
    return products.open(folder.shown)
