"""Canada's 5th-generation model against the curves of the 2015 National Building Code, at its localities.

python -m benchmarks.canada FOLDER

Both jobs of ../shared/models run with only their sites changed, and with every path of their trees. The
results are kept in FOLDER. The official values are the levels at ten annual probabilities.
"""

import itertools
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.national_size import cost
from hazard.cube import maps
from hazard.formats.openquake.nrml import read_nrml
from tests.stored_results import SHARED

MODELS = SHARED / "models"
OFFICIAL = MODELS / "CAN_SHM5_SE" / "published"
FILE_OF = {"PGA": "pga", "SA(0.2)": "02", "SA(0.5)": "05", "SA(1.0)": "10", "SA(2.0)": "20"}
PROBABILITIES = (0.01, 0.0021, 0.000404, 0.0001)
# The jobs as they are; and, to show what their maximum distance leaves out, as far as their tables go.
VARIANTS = {"unchanged": (), "1000-km": ("maximum_distance=1000",)}


def official(im: str) -> pd.DataFrame:
    path = OFFICIAL / f"nbcc_mean_haz_curves_NBCC2015Loc_mean_hazcurves_{FILE_OF[im]}.csv"
    return pd.read_csv(path, skiprows=3, encoding="cp1252").set_index("Ref No.")


def localities(name: str) -> pd.DataFrame:
    """South of 60 degrees: from Manitoba eastwards, or from Saskatchewan westwards."""
    table = official("PGA")
    provinces = ["MB", "ON", "QC", "NB", "NS", "PE", "NL"] if name.endswith("SE") else ["BC", "AB", "SK"]
    return table[table["Prov."].isin(provinces) & (table["Latitude"] < 60)]


def computed(name: str, folder: Path, changes: tuple[str, ...]) -> xr.Dataset:
    if not (folder / "result" / "stats.zarr").exists():
        folder.mkdir(exist_ok=True)
        localities(name)[["Longitude", "Latitude"]].rename_axis("custom_site_id").to_csv(folder / "sites.csv")
        settings = [f"sites_csv={folder / 'sites.csv'}", "number_of_logic_tree_samples=0", *changes]
        command = ["run", MODELS / name / "job.ini", "-o", folder / "result", "--workers", "0", "--no-cube"]
        spent = cost(sys.executable, "-m", "hazard", *command, *(f"--set={each}" for each in settings))
        (folder / "cost.json").write_text(json.dumps(spent))
    return xr.open_zarr(folder / "result" / "stats.zarr", consolidated=False).sortby("site_row")


def differences(name: str, folder: Path, changes: tuple[str, ...]) -> pd.DataFrame:
    """In percent of the official level, for each locality, measure and probability."""
    stats, places = computed(name, folder, changes).sel(im=list(FILE_OF)), localities(name)
    years = -1 / np.log1p(-np.array(PROBABILITIES))
    ours = maps(stats["mean_rate"].values, stats["iml"].values, years, list(FILE_OF))
    rows = []
    for column, im in enumerate(FILE_OF):
        for row, probability in enumerate(PROBABILITIES):
            levels = official(im).loc[places.index, str(probability)]
            percent = 100 * (ours[row, :, column] / levels - 1)
            rows.append(
                places[["Location", "Prov.", "Longitude", "Latitude"]].assign(
                    im=im, probability=probability, official=levels, percent=percent
                )
            )
    return pd.concat(rows)


def from_the_owners_curves(folder: Path) -> pd.Series:
    """In percent of the level at 2475 years in the owners' own curves of the south-western job."""
    stats, percent = computed("CAN_SHM5_SW", folder, ()), []
    places = np.column_stack([stats["lon"], stats["lat"]])
    for im in FILE_OF:
        content = read_nrml(
            MODELS / "CAN_SHM5_SW" / "published" / f"hazard_curve-mean_718-{im}.xml", "hazardCurves"
        )
        for curve in content.all("hazardCurve"):
            site = np.abs(places - curve.only("Point", "pos").numbers()).max(axis=1).argmin()
            rates = -np.log1p(-np.minimum(curve.only("poEs").numbers(), 1 - 1e-9)) / content.number(
                "investigationTime"
            )
            theirs = maps([rates], [content.only("IMLs").numbers()], [2475], [im])
            ours = maps(stats["mean_rate"].sel(im=[im])[site], stats["iml"].sel(im=[im]), [2475], [im])
            percent.append(100 * (ours / theirs - 1).item())
    return pd.Series(percent)


def distribution(percent: pd.Series) -> dict:
    quantiles = percent.quantile([0, 0.05, 0.5, 0.95, 1]).round(1).tolist()
    within = {f"within_{limit}": round(100 * float((percent.abs() <= limit).mean())) for limit in (2, 5)}
    return {"values": int(percent.count()), "least_5_50_95_most": quantiles, **within}


def measure(folder: Path) -> dict:
    figures = {}
    for name, (variant, changes) in itertools.product(("CAN_SHM5_SE", "CAN_SHM5_SW"), VARIANTS.items()):
        own_folder = folder / f"{name}-{variant}"
        found = differences(name, own_folder, changes)
        found.to_csv(own_folder / "differences.csv")
        at_code = found[found["probability"] == 0.000404]
        figures[own_folder.name] = {
            "localities": len(localities(name)),
            **json.loads((own_folder / "cost.json").read_text()),
            **{f"{key} a year": distribution(own) for key, own in found.groupby("probability")["percent"]},
            **{f"{key}, 2475 years": distribution(own) for key, own in at_code.groupby("im")["percent"]},
            **{f"{key}, 2475 years": distribution(own) for key, own in at_code.groupby("Prov.")["percent"]},
        }
    of_owners = distribution(from_the_owners_curves(folder / "CAN_SHM5_SW-unchanged"))
    figures["CAN_SHM5_SW-unchanged"]["from the owners' own curves"] = of_owners
    return figures


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for model, own in measure(Path(sys.argv[1]).resolve()).items():
        print(model, *(f"{key}: {value}" for key, value in own.items()), sep="\n  ")
