"""The soil of a job.ini: `amplification_csv`, `amplification_method` and `soil_intensities`."""

import re
from dataclasses import replace

import numpy as np

from hazard.errors import InputError, located
from hazard.formats.amplification import LARGEST_SIGMA, POSSIBLE_MEDIANS
from hazard.formats.openquake.settings.ini import JobIni
from hazard.io.tables import Table, read_table
from hazard.io.text import read_text
from hazard.measures import canonical_im, period_s
from hazard.model import Job
from hazard.model.levels import own_levels, with_equally_many
from hazard.model.soil import CODE, Amplification, Soil
from hazard.model.values import Floats, Indices, require

_KEYS = ("amplification_csv", "amplification_file")
_REFERENCE = re.compile(r"#.*vs30_ref\s*=\s*(\d+\.?\d*)", re.IGNORECASE)
_OF_THE_RUPTURE = ("from_mag", "from_rrup")
_KERNEL_LEVELS, _KERNEL_SIGMAS = 40, 4.0


def on_soil(job: Job, ini: JobIni) -> Job:
    """The job with its amplification, if it has any. Its own levels become those on rock."""
    key = next((key for key in _KEYS if key in ini), None)
    if key is None:
        return job
    notes: list[str] = []
    table = read_table(ini.file(key), required=(CODE,), notes=notes)
    levels = {im: own_levels(row) for im, row in zip(job.ims, job.levels, strict=True)}
    with located(table.path):
        _check_rock(job, ini, table)
        functions = {code: _functions(table, rows, job.ims) for code, rows in _rows_by_code(table).items()}
    if ini.choice("amplification_method", "convolution", "kernel") == "kernel":
        sigma = max(own[im][0].sigma.max() for own in functions.values() for im in job.ims)
        rock_levels = {im: _kernel_levels(levels[im], sigma) for im in job.ims}
        soil = Soil(rock_levels=rock_levels, functions=functions, method="openquake_kernel")
        notes += ["soil_intensities is not used: the method kernel keeps the job's levels"] * (
            "soil_intensities" in ini
        )
    else:
        # Probabilities do not add up, so components cannot be convolved as OpenQuake convolves a path.
        years = None if job.tree.components else job.statistics.investigation_time_years
        notes += ["the rates of the components are amplified, not each path's probabilities"] * (
            years is None
        )
        soil = Soil(rock_levels=levels, functions=functions, method="openquake_convolution", years=years)
        notes.append(
            "as in OpenQuake, rock motion outside the job's levels is lost to the soil curves; "
            "`hazard amplify` on a result for rock keeps it"
        )
        levels = dict.fromkeys(job.ims, _soil_levels(ini))
    with ini.blamed(key):
        require(min(map(len, soil.rock_levels.values())) > 1, "needs at least two levels on rock")
        return replace(
            job,
            soil=soil,
            levels=with_equally_many(list(levels.values())),
            notice=f"{job.notice} On soil, amplified by {ini.file(key).name}.".strip(),
            notes=(*job.notes, *notes),
        )


def _check_rock(job: Job, ini: JobIni, table: Table) -> None:
    stated = _REFERENCE.search(read_text(table.path).lstrip().partition("\n")[0])
    if stated is None:
        raise InputError("its first line must give the Vs30 of the rock, as in #vs30_ref=760")
    tolerance, apart = ini.number("vs30_tolerance", 0), np.abs(job.sites.vs30 - float(stated[1]))
    if 0 <= tolerance < apart.max():
        site = int(apart.argmax())
        raise InputError(
            f"amplifies rock of {stated[1]} m/s, but site {job.sites.ids[site]!r} has a Vs30 of "
            f"{job.sites.vs30[site]:g}; vs30_tolerance allows a difference"
        )


def _rows_by_code(table: Table) -> dict[str, Indices]:
    require(len(table), "has no rows")
    codes = np.array(table.texts(CODE))
    rows_of: dict[str, Indices] = {
        code: np.flatnonzero(codes == code) for code in dict.fromkeys(codes.tolist())
    }
    require("" not in rows_of or len(rows_of) == 1, f"some rows have no {CODE}")
    for name in filter(table.has, _OF_THE_RUPTURE):
        values = table.numbers(name)
        if any(np.ptp(values[rows]) for rows in rows_of.values()):
            table.note(f"as in OpenQuake, only the rows of the lowest {name} are used, for all ruptures")
        rows_of = {code: rows[values[rows] == values[rows].min()] for code, rows in rows_of.items()}
    return rows_of


def _functions(table: Table, rows: Indices, ims: tuple[str, ...]) -> dict[str, tuple[Amplification, ...]]:
    medians, sigmas = _columns(table, ""), _columns(table, "sigma_")
    own = table.take(rows)
    levels = own.numbers("level", within=(0, np.inf)) if table.has("level") else np.ones(len(rows))
    order, functions = np.argsort(levels), dict[str, tuple[Amplification, ...]]()
    for im in ims:
        require(period_s(im) is not None, f"only PGA and SA can be amplified, not {im}")
        require(im in medians, f"has no column for {im}")
        median = own.numbers(medians[im], within=POSSIBLE_MEDIANS)
        sigma = own.numbers(sigmas[im], within=(0, LARGEST_SIGMA)) if im in sigmas else np.zeros(len(rows))
        with located(None, f"{CODE} {own.texts(CODE)[0]}"):
            functions[im] = (Amplification(levels[order], median[order], sigma[order]),)
    return functions


def _columns(table: Table, prefix: str) -> dict[str, int]:
    """By measure."""
    pattern = re.compile(prefix + r"(PGA|SA ?\(.*\))", re.IGNORECASE)
    matches = ((at, pattern.fullmatch(header)) for at, header in enumerate(table.headers))
    return {canonical_im(match[1]): at for at, match in matches if match}


def _kernel_levels(levels: Floats, largest_sigma: float) -> Floats:
    reach = np.exp(_KERNEL_SIGMAS * largest_sigma)
    return np.geomspace(levels[0] / reach, levels[-1] * reach, _KERNEL_LEVELS)


def _soil_levels(ini: JobIni) -> Floats:
    text = ini.text("soil_intensities")
    levels = np.array(ini.literal("soil_intensities") if "scale" in text else ini.numbers("soil_intensities"))
    with ini.blamed("soil_intensities"):
        require(levels.size and levels[0] > 0 and np.all(np.diff(levels) > 0), "must be positive and ascend")
    return levels
