"""Chan and Grünthal's test area: the standard zoneless method, then each step towards the hybrid one.

Values are PGA at 475 years in m/s². It needs the catalogues in ../shared/data.
"""

import json
import tempfile
import tomllib
from pathlib import Path

import hazard
from hazard.seismicity.recipe.fitting import fit

ROOT = Path(__file__).resolve().parents[1]
RECIPES, DATA = ROOT / "recipes", ROOT.parent / "shared" / "data"
PLACES = {"Albstadt": (9.0, 48.2), "Basel": (7.6, 47.5), "Karlsruhe": (8.4, 49.0), "St. Gallen": (9.4, 47.4)}


def steps() -> dict[str, tuple[str, dict]]:
    """Each step's recipe and overrides. The later steps are the hybrid recipe with something taken back."""
    standard = tomllib.loads((RECIPES / "southwest-germany-standard.toml").read_text())
    one_model = {"zoneless.0.zones.0.region": "north"}
    one_bandwidth = one_model | {f"zoneless.0.zones.{zone}.bandwidth": "common" for zone in range(4)}
    one_completeness = one_bandwidth | {"catalogue.completeness": standard["catalogue"]["completeness"]}
    return {
        "standard": ("standard", {}),
        "own depths": ("hybrid", one_completeness),
        "completeness by zone": ("hybrid", one_bandwidth),
        "bandwidth by zone": ("hybrid", one_model),
        "Ms conversion in the south": ("hybrid", {}),
        "standard, lower bound of the bandwidth": ("standard", {"zoneless.0.bandwidth_quantile": 0.025}),
        "standard, upper bound of the bandwidth": ("standard", {"zoneless.0.bandwidth_quantile": 0.975}),
    }


def measure(folder: Path) -> dict:
    found, previous = {}, None
    for number, (step, (recipe, overrides)) in enumerate(steps().items()):
        scenario = fit(
            RECIPES / f"southwest-germany-{recipe}.toml",
            folder / f"scenario-{number}",
            overrides={"data_dir": str(DATA), **overrides},
        )
        job, output = RECIPES / "southwest-germany-job.toml", folder / f"result-{number}"
        result = hazard.run(job, output, overrides={"scenario": str(scenario)}, workers=0, cube=False)
        pga = result.grid(result.map("PGA", return_period=475, unit="m/s2"))
        values = {name: pga.sel(lon=lon, lat=lat, method="nearest") for name, (lon, lat) in PLACES.items()}
        values["peak"] = pga.max()
        if previous is not None and recipe == "hybrid":
            values |= {"largest fall": (pga - previous).min(), "largest rise": (pga - previous).max()}
        found[step], previous = {name: round(float(value), 2) for name, value in values.items()}, pga
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=2))
