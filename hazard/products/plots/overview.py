"""The picture that ends a run."""

from pathlib import Path

from hazard.files import PathLike
from hazard.measures import is_lognormal
from hazard.plotting.style import save
from hazard.products.plots.maps import draw_maps
from hazard.products.stored_result import StoredResult

OVERVIEW = "overview.png"


def draw_overview(folder: PathLike) -> Path:
    """Write `overview.png`: the mean map beside the 84/16 map, at the return period nearest to 475 years."""
    result = StoredResult(folder)
    mean = result.map()
    spread = result.map(statistic="84/16" if is_lognormal(str(mean.name)) else "84-16")
    path = result.folder / OVERVIEW
    save(draw_maps(result.site_grid, [mean, spread], result.name, result.notice), path, dpi=130)
    return path
