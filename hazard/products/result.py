"""A result folder as labelled xarray objects."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import xarray as xr

from hazard.errors import located
from hazard.products import quantities
from hazard.products.choices import MEAN, Choice
from hazard.products.layout import Layout
from hazard.products.stores import Stores


class Result:
    """What `hazard.open` returns. Sites are in stored order; `sortby("site_row")` gives the job's."""

    def __init__(self, folder: str | os.PathLike[str]):
        self.folder = Path(folder)
        self._stores = Stores(self.folder)
        self.stats: xr.Dataset = self._stores.stats
        self.name: str = self.stats.attrs["job_name"]
        self.notice: str = self.stats.attrs.get("notice", "")
        self.ims: list[str] = self.stats["im"].values.tolist()

    @cached_property
    def cube(self) -> xr.Dataset:
        """Every branch's rates, as lazy dask arrays."""
        return self._stores.open_cube()

    @cached_property
    def _layout(self) -> Layout:
        stats = self.stats
        return Layout(stats["lon"].values, stats["lat"].values, stats.attrs.get("site_spacing_deg"))

    def map(
        self,
        im: str | None = None,
        statistic: Choice = MEAN,
        return_period: Choice | None = None,
        unit: str = "g",
    ) -> xr.DataArray:
        """One value a site."""
        with self._located():
            return quantities.make_map(self._stores, im, statistic, return_period, unit)

    def grid(self, values: xr.DataArray, spacing_deg: float | None = None) -> xr.DataArray:
        """Any array over all sites as (..., lat, lon), interpolated if a spacing is given."""
        with self._located():
            return self._layout.grid(values, spacing_deg)

    @contextmanager
    def _located(self) -> Iterator[None]:
        with located(self.folder):
            yield
