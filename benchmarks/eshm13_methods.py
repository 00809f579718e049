"""ESHM13's three methods around Germany, beside the published area sources.

It needs the catalogues, the area sources and the faults in ../shared/data.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import hazard
from hazard.io.gis.features import read_features
from hazard.seismicity.recipe.fitting import fit

ROOT = Path(__file__).resolve().parents[1]
RECIPES, DATA = ROOT / "recipes", ROOT.parent / "shared" / "data"


def against_the_published_zones(scenario: Path) -> dict:
    ours = read_features(scenario.parent / "areas.geojson").attributes
    theirs = read_features(DATA / "eshm13" / "ASModelVer61.shp").attributes
    theirs = theirs.take([theirs.texts("IDAS").index(name) for name in ours.texts("fit_id")])
    fitted = 10 ** (ours.numbers("fit_a") - 4.5 * ours.numbers("fit_b"))
    published = 10 ** (theirs.numbers("A") - 4.5 * theirs.numbers("B"))
    mmax_gaps = np.abs(ours.numbers("fit_mmax_1") - theirs.numbers("MAXMAG01"))
    return {
        "zones": len(ours),
        "total_rate_ratio": round(fitted.sum() / published.sum(), 2),
        "rate_ratio_quartiles": np.percentile(fitted / published, [25, 50, 75]).round(2).tolist(),
        "zones_with_the_published_mmax": int(np.sum(mmax_gaps < 0.01)),
        "largest_mmax_gap": round(mmax_gaps.max(), 1),
    }


def measure(folder: Path) -> dict:
    scenario = fit(
        RECIPES / "eshm13-central-europe.toml", folder / "scenario", overrides={"data_dir": str(DATA)}
    )
    job = RECIPES / "eshm13-central-europe-job.toml"
    result = hazard.run(job, folder / "result", overrides={"scenario": str(scenario)}, workers=0)
    cube, found = result.cube.load(), {}
    for model, branches in [*cube.groupby("source_model"), ("all", cube)]:
        mean = branches["rate"].weighted(branches["weight"]).mean("branch").sel(im="PGA")
        ln_levels = np.log(cube["iml"].sel(im="PGA").values)
        found[str(model)] = {
            str(name): round(float(np.exp(np.interp(np.log(475), -np.log(curve), ln_levels))), 3)
            for name, curve in zip(cube["site_id"].values, mean.transpose("site", ...).values, strict=True)
        }
    return {"areas": against_the_published_zones(scenario), "mean_pga_g_at_475_years": found}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(measure(Path(scratch)), indent=2))
