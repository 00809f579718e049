"""Jobs with the settings and the ground-motion tree of ESHM13, for any source model."""

from collections.abc import Iterable
from pathlib import Path

from hazard.bundled import ROOT
from tests import nrml

ESHM13_SETTINGS = {
    "sites": None,
    "sites_csv": "sites.csv",
    "reference_vs30_value": 800,
    "reference_depth_to_1pt0km_per_sec": 30,
    "investigation_time": 1,
    "truncation_level": 3,
    "maximum_distance": 200,
    "width_of_mfd_bin": 0.2,
    "area_source_discretization": 10,
    "rupture_mesh_spacing": 5,
    "complex_fault_mesh_spacing": 20,
    "intensity_measure_types_and_levels": (
        '{"PGA": logscale(0.001, 3, 25), "SA(0.2)": logscale(0.002, 6, 25), '
        '"SA(1.0)": logscale(0.0005, 3, 25)}'
    ),
}


def eshm13_job(folder: Path, source_model: str, sites: Iterable[Iterable[float]], **settings: object) -> Path:
    """One source model under ESHM13's ground-motion tree."""
    files = {
        "model.xml": source_model,
        "gsim_tree.xml": (ROOT / "scenarios" / "eshm13" / "ground-motion.xml").read_text(encoding="utf-8"),
        "sites.csv": sites_csv(sites),
    }
    return nrml.write_job(folder, files=files, **ESHM13_SETTINGS | settings)


def sites_csv(sites: Iterable[Iterable[float]]) -> str:
    return "lon,lat\n" + "".join(f"{lon:.5f},{lat:.5f}\n" for lon, lat in sites)
