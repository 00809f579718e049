"""Bringing a store to the point where only its missing cells are left, and publishing it after them."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hazard.model import Job
from hazard.store.blocks import BlockStore, Cell
from hazard.store.folder import Folder, discard, install
from hazard.store.model import damaged_model_files, write_model
from hazard.store.ownership import require_own_files
from hazard.store.schema import STATS, Header
from hazard.store.survey import Survey


@dataclass(frozen=True)
class WantedStore:
    name: str
    header: Header
    create: Callable[[Path, Header], None]
    accepts: Callable[[Header], bool]  # whether a store of this job with that header may be kept


def open_in_place(survey: Survey, scratch: Path, wanted: WantedStore, stale: set[int]) -> list[Cell]:
    """The cells to compute of a store that is filled where it stands. If its header is lost, shards stay."""
    path = survey.folder.path / wanted.name
    if not _is_usable(survey, path, wanted):
        made = scratch / wanted.name
        wanted.create(made, wanted.header)
        if not path.is_dir():
            install(made, path, scratch)
            return list(BlockStore(path).cells())
        for file in sorted(filter(Path.is_file, made.rglob("*")), key=lambda file: -len(file.parts)):
            (path / file.relative_to(made)).parent.mkdir(parents=True, exist_ok=True)
            file.replace(path / file.relative_to(made))
    return _emptied(path, survey.missing_cells(path), stale)


def open_unfinished(survey: Survey, scratch: Path, wanted: WantedStore, stale: set[int]) -> list[Cell]:
    """The cells to compute of a store that appears whole. A finished one that lacks any is taken back."""
    folder = survey.folder
    finished, unfinished = folder.path / wanted.name, folder.unfinished(wanted.name)
    if _is_usable(survey, finished, wanted):
        missing = _emptied(finished, survey.missing_cells(finished), stale)
        if not missing:
            discard(unfinished, scratch)
            return missing
        install(finished, unfinished, scratch)
    else:
        missing = open_replacement(survey, scratch, wanted, stale)
        discard(finished, scratch)
    if wanted.name == STATS:
        discard(folder.overview, scratch)
    return missing


def open_replacement(survey: Survey, scratch: Path, wanted: WantedStore, stale: set[int]) -> list[Cell]:
    """The cells to compute of a store that is to take the place of the present one, which stays till then."""
    unfinished = survey.folder.unfinished(wanted.name)
    require_own_files([survey.folder.path / wanted.name])
    if _is_usable(survey, unfinished, wanted):
        return _emptied(unfinished, survey.missing_cells(unfinished), stale)
    wanted.create(scratch / wanted.name, wanted.header)
    install(scratch / wanted.name, unfinished, scratch)
    return list(BlockStore(unfinished).cells())


def publish(folder: Folder, token: str, names: list[str]) -> None:
    """Put finished stores in their places. No task can write after this."""
    scratch = folder.scratch(token)
    discard(folder.outbox(token), scratch)
    for name in sorted(names, key=lambda name: name == STATS):  # the statistics say that all is there
        if folder.unfinished(name).exists():
            if name == STATS:
                discard(folder.overview, scratch)
            install(folder.unfinished(name), folder.path / name, scratch)
    folder.suspects.unlink(missing_ok=True)


def ensure_model(folder: Folder, scratch: Path, job: Job, inputs_hash: str) -> None:
    if damaged_model_files(folder.model, inputs_hash):
        write_model(job, scratch / folder.model.name, inputs_hash)
        install(scratch / folder.model.name, folder.model, scratch)


def _is_usable(survey: Survey, path: Path, wanted: WantedStore) -> bool:
    found = survey.header(path, wanted.header.attributes["inputs_hash"])
    return found is not None and wanted.accepts(found)


def _emptied(path: Path, missing: list[Cell], stale_site_blocks: set[int]) -> list[Cell]:
    """Remove what is damaged or stale, so that for the tasks a cell that is there is a cell that is done."""
    store = BlockStore(path)
    cells = {*missing, *(cell for block in stale_site_blocks for cell in store.cells_of(block))}
    for cell in cells:
        store.drop(cell)
    return sorted(cells, key=lambda cell: (cell.site_block, cell))
