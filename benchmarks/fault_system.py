"""A made-up fault system of 2,000 sections and 300,000 ruptures at 100 sites, as a user runs it.

python -m benchmarks.fault_system
"""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from benchmarks.commands import timed_command
from hazard.geometry.sphere import destination
from tests import nrml_ruptures as made

FAULTS, SECTIONS_OF_A_FAULT, SECTION_KM = 20, 100, 6.0
RUPTURES, MOST_SECTIONS = 300_000, 80
MODELS = ("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014")
LEVELS = (
    '{"PGA": logscale(0.005, 3, 20), "SA(0.2)": logscale(0.005, 6, 20), "SA(1.0)": logscale(0.005, 3, 20)}'
)


def sections(random: np.random.Generator) -> list[str]:
    """Wavy faults side by side, in a belt of 600 by 300 km."""
    found = []
    for fault in range(FAULTS):
        end, reach_km = (
            destination(172.0, -44.0, 130, 15 * fault),
            15 / np.tan(np.radians(random.uniform(40, 85))),
        )
        for strike in 40 + 15 * np.sin(np.arange(SECTIONS_OF_A_FAULT) / 6 + fault):
            start, end = end, destination(*end, strike, SECTION_KM)
            found.append(
                made.kite([[(*at, 0), (*destination(*at, 130, reach_km), 15)] for at in (start, end)])
            )
    return found


def write_system(folder: Path, in_hdf5: bool) -> Path:
    random = np.random.default_rng(0)
    counts = random.integers(1, MOST_SECTIONS + 1, RUPTURES)
    firsts = SECTIONS_OF_A_FAULT * random.integers(0, FAULTS, RUPTURES)
    firsts += random.integers(0, SECTIONS_OF_A_FAULT - counts + 1)
    lists = [range(first, first + count) for first, count in zip(firsts, counts, strict=True)]
    magnitudes = np.round(4.1 + np.log10(counts * SECTION_KM * 17), 2)
    some = np.round(2e-3 * 10 ** (6 - magnitudes) * random.uniform(0.1, 1, RUPTURES), 9)
    chances = np.column_stack([1 - some, some])
    along_km, across_km = np.meshgrid(np.linspace(100, 500, 10), np.linspace(10, 280, 10))
    sites = np.transpose(
        destination(*destination(172.0, -44.0, 130, across_km.ravel()), 40, along_km.ravel())
    )
    job_ini = made.write_job(
        folder,
        [
            made.group(
                made.multi_fault([], [], []) if in_hdf5 else made.multi_fault(lists, chances, magnitudes)
            )
        ],
        sections(random),
        years=50,
        motions=MODELS,
        sites=", ".join(f"{lon:.3f} {lat:.3f}" for lon, lat in sites),
        intensity_measure_types_and_levels=LEVELS,
        rupture_mesh_spacing=2,
        maximum_distance=300,
    )
    if in_hdf5:
        texts = [" ".join(map(str, own)) for own in lists]
        arrays = {
            "mag": magnitudes,
            "rake": np.full(RUPTURES, 90.0),
            "probs_occur": chances,
            "rupture_idxs": texts,
        }
        made.write_arrays(folder / "model.hdf5", "M", **arrays)
    return job_ini


def measure(folder: Path) -> dict:
    figures = {}
    for name in ("hdf5", "xml"):
        job_ini = write_system(folder / name, name == "hdf5")
        figures[name] = asdict(timed_command("run", job_ini, "-o", folder / name / "out", "--workers", 2))
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=1))
