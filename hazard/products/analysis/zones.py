"""Maps as areas: the polygons between class limits, and the values within a user's polygons."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
import xarray as xr
from shapely.geometry.base import BaseGeometry

from hazard.geometry.sphere import KM_PER_DEGREE
from hazard.model.values import Floats, require
from hazard.products.geography import Box
from hazard.products.places.stencils import Stencils
from hazard.products.site_grid import SiteGrid

_SAMPLES_A_STEP = 4  # between neighbouring sites
_SAMPLES_A_SIDE = (24, 300)  # of a polygon's box: the fewest and the most


def contours(
    grid: SiteGrid, values: xr.DataArray, limits: Sequence[float], spacing_deg: float | None
) -> list[tuple[BaseGeometry, float, float]]:
    """Each class that occurs, with its lower and upper limit. The first and the last are open."""
    from contourpy import FillType, contour_generator

    require(not values.attrs.get("classes"), f"{values.name} has classes of its own, so it has no contours")
    gridded = grid.grid(values, spacing_deg)
    require(min(gridded.shape) > 1, "contours need at least two rows and two columns of sites")
    # contourpy counts a value on a limit to the class below it, and our maps to the class above.
    heights = np.ma.masked_invalid(-gridded.values.astype(np.float64))
    lon, lat = gridded["lon"].values, gridded["lat"].values
    generator = contour_generator(lon, lat, heights, fill_type=FillType.OuterOffset)
    classes = []
    for lower, upper in itertools.pairwise([-np.inf, *limits, np.inf]):
        polygons = []
        for points, offsets in zip(*generator.filled(-upper, -lower), strict=True):
            shell, *holes = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
            if len(shell) > 3:
                polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
        valid = shapely.make_valid(polygons, method="structure", keep_collapsed=False) if polygons else []
        if (area := shapely.union_all(valid)).area > 0:
            classes.append((for_geojson(area), lower, upper))
    return classes


def for_geojson(area: BaseGeometry) -> BaseGeometry:
    """A MultiPolygon that is cut at the date line, with its shells anticlockwise."""
    parts = []
    for turn in (-360, 0, 360):
        piece = shapely.intersection(area, shapely.box(turn - 180, -90, turn + 180, 90))
        moved = shapely.transform(piece, lambda points, turn=turn: points - (turn, 0))
        parts += [part for part in shapely.get_parts(moved) if part.area > 0]
    return shapely.orient_polygons(shapely.MultiPolygon(parts))


def values_within(grid: SiteGrid, maps: Sequence[xr.DataArray], areas: Sequence[BaseGeometry]) -> Floats:
    """(area, map, 4): the least, mean and most of the interpolated map, and the share that it covers."""
    for array in maps:
        require(not array.attrs.get("classes"), f"{array.name} has classes, which cannot be averaged")
    stencils, by_site = Stencils(grid), [array.values for array in maps]
    step_deg = (grid.neighbour_km / KM_PER_DEGREE or 1.0) / _SAMPLES_A_STEP
    found = np.full((len(areas), len(maps), 4), np.nan)
    for row, area in enumerate(areas):
        inside, shares = _samples(area, step_deg)
        # The extremes of an interpolated map lie at its sites or on the outline.
        outline = shapely.get_coordinates(shapely.segmentize(area, step_deg))
        sites = np.column_stack([Box(*area.bounds).unwrap(grid.lon), grid.lat])
        points = np.concatenate([inside, outline, sites[shapely.contains_xy(area, *sites.T)]])
        stencil = stencils.between(*points.T)
        for column, numbers in enumerate(by_site):
            values = stencil.of(numbers)
            known = ~np.isnan(values[: len(inside)])
            found[row, column, 3] = shares[known].sum() / shares.sum()
            if known.any():
                mean = np.average(values[: len(inside)][known], weights=shares[known])
                found[row, column, :3] = np.nanmin(values), mean, np.nanmax(values)
    return found


def _samples(area: BaseGeometry, step_deg: float) -> tuple[Floats, Floats]:
    """Points (sample, 2) within an area, and the size that each stands for. Each island gets its own."""
    points, sizes = [], []
    for part in shapely.get_parts(area):
        west, south, east, north = part.bounds
        counts = np.clip(np.ceil(np.array([east - west, north - south]) / step_deg), *_SAMPLES_A_SIDE)
        across, up = ((np.arange(count) + 0.5) / count for count in counts)
        lattice = np.stack(np.meshgrid(west + (east - west) * across, south + (north - south) * up), -1)
        within = lattice[shapely.contains_xy(part, lattice[..., 0], lattice[..., 1])]
        within = within if len(within) else shapely.get_coordinates(part.representative_point())
        points.append(within)
        sizes.append(part.area / len(within) * np.cos(np.radians(within[:, 1])))
    return np.concatenate(points), np.concatenate(sizes)
