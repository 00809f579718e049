"""A result folder as labelled xarray objects."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hazard.errors import InputError
from hazard.files import PathLike
from hazard.model.values import require
from hazard.products.analysis import paths
from hazard.products.choices import MEAN, Choice, Choices, pick_im
from hazard.products.site import Site
from hazard.products.stored_result import Point, StoredResult
from hazard.store.reader import in_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result:
    """What `hazard.open` returns. Sites are in stored order; `sortby("site_row")` gives the job's.

    Plots and exports import their libraries on first use, so that a spectrum prints quickly.
    """

    def __init__(self, folder: PathLike):
        self._stored = stored = StoredResult(folder)
        self._stores, self.folder, self.stats = stored.stores, stored.folder, stored.stats
        self.name, self.notice = stored.name, stored.notice
        self.ims, self.return_periods = stored.ims, stored.return_periods

    def __repr__(self) -> str:
        plan = self._stores.header.plan
        branches = self.stats.attrs.get("paths", f"{plan.branches:,}")
        sizes = f"{branches} branches, {plan.sites:,} sites, {', '.join(self.ims)}"
        return f"<Result {self.name!r} in {self.folder}: {sizes}>"

    def _repr_html_(self) -> str:
        from hazard.products.display import as_html

        return as_html(self._stored)

    @cached_property
    def cube(self) -> xr.Dataset:
        """Every branch's rates, as lazy dask arrays."""
        if self._stores.has_components:
            cause = "holds components in place of a cube: see `components`, or make one with hazard cube"
            raise InputError(cause, self.folder)
        return self._stores.open_cube()

    @cached_property
    def components(self) -> xr.Dataset:
        """The rates that every path is a sum of, as lazy dask arrays. Only where the job stored them."""
        if not self._stores.has_components:
            raise InputError("holds no components: run the job with storage.components = true", self.folder)
        return self._stores.open_cube()

    @in_folder
    def path(self, choices: Mapping[str, Choice]) -> xr.DataArray:
        """(site, im, level): the rates of the path with these choices at the tree's levels."""
        rows, labels = paths.rows_of_path(self._stores, choices)
        rates = self._stores.open_cube()["rate"]
        summed = rates[rows].sum(str(rates.dims[0]), skipna=False, keep_attrs=True).compute()
        return summed.assign_attrs(path=paths.described(labels), notice=self.notice)

    @in_folder
    def make_cube(
        self,
        output: PathLike,
        only: Mapping[str, Choices] | None = None,
        sample: int | None = None,
        *,
        seed: int = 0,
        force: bool = False,
    ) -> "Result":
        """From components: a result with a cube of the paths with `only` some choices, or of a `sample`."""
        from hazard.products.analysis.subsets import make_cube
        from hazard.products.plots.overview import draw_overview

        folder = make_cube(self._stores, output, only or {}, sample, seed, force)
        draw_overview(folder)
        return Result(folder)

    @in_folder
    def site(
        self,
        lon: float | str | None = None,
        lat: float | None = None,
        *,
        id: str | None = None,
        max_distance_km: float | None = None,
    ) -> Site:
        """The site nearest to a point, or the one with that id, or else the only one.

        In place of two numbers it takes words: `site("Köln, Deutschland")`, `site("50°56'N 6°57'E")`.
        """
        if isinstance(lon, str) and lat is None and id is None:
            return self._stored.site_at(lon, max_distance_km)
        if id is not None:
            require(lon is None and lat is None, "give coordinates or a site's id, not both")
            return self._stored.site_named(str(id))
        numbers = not any(map(np.iterable, (lon, lat)))
        require(numbers, 'give two numbers, as in site(6.96, 50.94), or a name, as in site(id="Köln")')
        require((lon is None) == (lat is None), "say which site: give its longitude and latitude")
        return self._stored.site_at(
            None if lon is None or lat is None else (float(lon), lat), max_distance_km
        )

    @in_folder
    def map(
        self,
        im: str | None = None,
        statistic: Choice = MEAN,
        return_period: Choice | None = None,
        unit: str = "g",
    ) -> xr.DataArray:
        """One value a site; where it is NaN, the coordinate `flag` says why.

        `im` may also be meanSRA, maxSRA, peak_period, F0, TB, TC or TD, and `statistic` a ratio such as
        84/16, a difference such as 84-16, or uncertainty_index.
        """
        return self._stored.map(im, statistic, return_period, unit)

    @in_folder
    def at_places(
        self,
        places: Any,
        im: Choices = None,
        statistic: Choices = None,
        return_period: Choices = None,
        unit: str = "g",
        *,
        interpolate: bool = False,
        max_distance_km: float | None = None,
    ) -> "DataFrame":
        """One row for each place and value, or with the `reason` why there is none.

        `places` is a CSV or Excel file, a DataFrame, or a list of towns and (longitude, latitude) pairs.
        """
        from hazard.products.places.lists import spectra_at

        asked = im, statistic, return_period, unit
        return spectra_at(self._stored, places, *asked, interpolate, max_distance_km)

    @in_folder
    def risk_targeted(
        self,
        im: str | None = None,
        unit: str = "g",
        *,
        collapse: Choice = "1%/50",
        beta: float = 0.6,
        probability: float = 0.1,
    ) -> xr.Dataset:
        """(site): `risk_targeted`, `uniform_hazard` at 2 % in 50 years, and their ratio `risk_coefficient`.

        `collapse` is its return period. The fragility is lognormal, with the standard deviation `beta` and
        that `probability` of collapse at the design level.
        """
        from hazard.products.codes.risk_targeting import risk_targeted

        return risk_targeted(
            self._stores, self.stats, pick_im(im, self.ims), collapse, beta, probability, unit
        )

    @in_folder
    def grid(self, values: xr.DataArray, spacing_deg: float | None = None) -> xr.DataArray:
        """An array over all sites as (..., lat, lon); interpolated if a spacing is given."""
        return self._stored.site_grid.grid(values, spacing_deg)

    @in_folder
    def sensitivity(self, im: str | None = None, return_period: Choice | None = None) -> xr.Dataset:
        """Each logic-tree level's `share` of the spread at every site, and the `driver` with the largest."""
        return self._stored.sensitivity(im, return_period)

    @in_folder
    def deaggregate(
        self,
        sites: Iterable[Site] | None = None,
        im: Choices = None,
        return_period: Choices = None,
        **options: Any,
    ) -> xr.Dataset:
        """Along `site` and `case`: every measure with every `statistic` and return period or `rate`.

        It runs in this process, by default for all sites. Other options are those of `Site.deaggregate`.
        """
        from hazard.products.analysis.deaggregation_cases import Request, deaggregate_sites

        indices = range(self.stats.sizes["site"]) if sites is None else (site.index for site in sites)
        request = Request(im=im, return_period=return_period, **options)
        return deaggregate_sites(self._stores, list(dict.fromkeys(indices)), request)

    @in_folder
    def report(
        self,
        output: PathLike,
        at: Point = None,
        im: Choices = None,
        return_period: Choices = None,
        unit: str = "g",
        *,
        max_distance_km: float | None = None,
        catalogue: Any = None,
        force: bool = False,
    ) -> list[Path]:
        """Write a site's report as HTML, and a workbook beside it. `catalogue` is of `hazard.recurrence`."""
        from hazard.products.site_report import write_report

        site = self._stored.site_at(at, max_distance_km)
        return write_report(self._stores, site, output, im, return_period, unit, catalogue, force)

    @in_folder
    def reweight(
        self,
        output: PathLike,
        weights: Mapping[str, Mapping[str, float]] | None = None,
        only: Mapping[str, Choices] | None = None,
        *,
        branch_weights: ArrayLike | None = None,
        force: bool = False,
    ) -> "Result":
        """A new result from the same cube, with new `weights` for the choices of levels or `only` some."""
        from hazard.products.analysis.reweighting import reweight
        from hazard.products.plots.overview import draw_overview

        folder = reweight(self._stores, output, weights or {}, only or {}, branch_weights, force)
        draw_overview(folder)
        return Result(folder)

    @in_folder
    def amplify(
        self,
        function: PathLike,
        output: PathLike,
        *,
        im: Choices = None,
        levels: Sequence[float] | None = None,
        hold_ends: bool = False,
        force: bool = False,
    ) -> "Result":
        """A result on soil: every branch convolved with the amplification in the table `function`."""
        from hazard.products.analysis.soil import amplify
        from hazard.products.plots.overview import draw_overview

        folder = amplify(self._stores, function, output, im, levels, hold_ends, force)
        draw_overview(folder)
        return Result(folder)

    @in_folder
    def plot(
        self,
        kind: str,
        output: PathLike | None = None,
        *,
        force: bool = False,
        ax: Any = None,
        at: Point = None,
        im: Choices = None,
        statistic: Choices = None,
        return_period: Choices = None,
        unit: str | None = None,
        **options: Any,
    ) -> "Figure":
        """A matplotlib figure, saved if `output` is given, or drawn into `ax`: one Axes for each panel.

        `at` is a longitude and a latitude, a town or a site's id, within `max_distance_km` of a site. An
        option that a kind has no use for is refused. The kinds, with their further options:

        - map: spacing_deg, limits, values (your own array); ratios: spacing_deg, limits; sensitivity
        - curves: years, by; fan: years; uhs: fit, code; spectra
        - branches: level; tornado; deaggregation: level, magnitude_bins, distance_bins_km, epsilon_bins
        - sources; tree; recurrence: source, catalogue
        """
        from hazard.plotting.figures import drawing_into
        from hazard.products.plots.kinds import plot

        options |= {"at": at, "im": im, "statistic": statistic, "return_period": return_period, "unit": unit}
        with drawing_into(ax):
            return plot(self._stored, kind, output, force, options)

    @in_folder
    def export(
        self,
        output: PathLike,
        *,
        force: bool = False,
        im: Choices = None,
        statistic: Choices = None,
        return_period: Choices = None,
        unit: str | None = None,
        **options: Any,
    ) -> list[Path]:
        """Write a file of the kind that the name's ending says, and give the files written.

        An option that a kind has no use for is refused. The kinds, with their further options:

        - .nc: cube, only, at, max_distance_km
        - .csv: what ("maps" or "curves"), years, polygons, values (your own array)
        - .geojson: limits and spacing_deg (contours), polygons, values
        - .tif: spacing_deg, values
        - a folder or .csv with layout="openquake": what, years
        """
        from hazard.products.exports import export

        options |= {"im": im, "statistic": statistic, "return_period": return_period, "unit": unit}
        return export(self._stored, output, force, **options)
