"""Everything about one site of a result."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hazard.cube import statistics
from hazard.cube.interpolation import combined_flag
from hazard.errors import InputError
from hazard.files import PathLike
from hazard.measures import period_s
from hazard.model.levels import own_level_count
from hazard.model.values import require
from hazard.products import quantities
from hazard.products.analysis import contributions, design_levels, paths, sensitivity, spectra, spread
from hazard.products.analysis.design_levels import DesignLevel
from hazard.products.choices import (
    MEAN,
    Choice,
    Choices,
    any_return_period,
    as_list,
    converted_unit,
    pick_im,
    pick_statistic,
)
from hazard.products.cliffs import with_cliff_notice
from hazard.products.return_periods import at_return_periods
from hazard.products.sampling_errors import ERROR_ATTRIBUTES, has_errors
from hazard.store.reader import Stores, in_folder

if TYPE_CHECKING:
    from pandas import DataFrame


class Site:
    """What `Result.site` returns. `unit` is g or m/s2 and applies to accelerations, given or returned."""

    def __init__(self, stores: Stores, index: int, distance_km: float):
        self._stores, self.folder = stores, stores.folder
        self.index, self.distance_km = index, distance_km
        self.stats: xr.Dataset = stores.stats.isel(site=index).load()
        self.id = str(self.stats["site_id"].item())
        self.lon, self.lat = float(self.stats["lon"]), float(self.stats["lat"])
        self._ims: list[str] = self.stats["im"].values.tolist()

    def __repr__(self) -> str:
        away = f", {self.distance_km:.1f} km from the point asked for" if self.distance_km >= 0.05 else ""
        return f"site {self.id} at {self.lon:.7g},{self.lat:.7g}{away}"

    @in_folder
    def uhs(
        self, statistic: Choices = None, return_period: Choices = None, unit: str = "g", im: Choices = None
    ) -> xr.DataArray:
        """(statistic, return_period, im). By default the spectrum's measures, or else all."""
        plateau = [
            name for name in quantities.derived_measures(self._ims) if name in quantities.PLATEAU_MEASURES
        ]
        derived = [*plateau, *quantities.code_measures(self._ims)]
        measures = list(dict.fromkeys(pick_im(name, self._ims, derived) for name in as_list(im)))
        measures = measures or list(quantities.spectral_periods(self._ims)) or self._ims
        stats = self._stats_at(return_period)
        stored, flags = (
            quantities.by_statistic(stats, kind).sel(statistic=self._statistics(statistic))
            for kind in ("map", "map_flag")
        )
        parts = {name: quantities.parts_of(name, self._ims) for name in measures}
        values = [quantities.combine(m, p, stored.sel(im=p).values.astype(float)) for m, p in parts.items()]
        flag = np.stack([combined_flag(flags.sel(im=used).values) for used in parts.values()], axis=-1)
        units, factors = zip(*(converted_unit(name, unit) for name in measures), strict=True)
        coordinates = {
            **stored.isel(im=0, drop=True).coords,
            "im": measures,
            "period": ("im", np.array([period_s(name) for name in measures], dtype=float), {"units": "s"}),
            "unit": ("im", list(units)),
            "flag": (stored.dims, flag, quantities.FLAG_ATTRIBUTES),
        }
        if has_errors(self.stats):
            errors = quantities.errors_by_statistic(stats, "map").sel(stored.isel(im=0, drop=True).indexes)
            bounds = [
                quantities.combine_errors(m, p, errors.sel(im=p).values.astype(float))
                for m, p in parts.items()
            ]
            coordinates["error"] = (stored.dims, np.stack(bounds, axis=-1) * factors, ERROR_ATTRIBUTES)
        attributes = self._attributes(
            long_name="uniform hazard spectrum", units=", ".join(dict.fromkeys(units))
        )
        spectrum = xr.DataArray(np.stack(values, axis=-1) * factors, coordinates, stored.dims, "value")
        notice = f"{attributes['notice']} {quantities.code_notice(measures, self._stores, stats)}"
        return spectrum.assign_attrs(attributes, notice=with_cliff_notice(notice.strip(), spectrum))

    @in_folder
    def eurocode8(
        self, statistic: Choices = None, return_period: Choices = None, unit: str = "g"
    ) -> xr.Dataset:
        """PGA, F0, TB, TC and TD by statistic and return period."""
        return spectra.fit_eurocode8(self.uhs(statistic, return_period, unit)).assign_attrs(
            self._attributes()
        )

    @in_folder
    def smooth_uhs(
        self, statistic: Choices = None, return_period: Choices = None, unit: str = "g", code: Choices = None
    ) -> xr.DataArray:
        """(curve, statistic, return_period, period): `spline`, `fit`, and the code spectra asked for."""
        return spectra.smooth_spectra(self.uhs(statistic, return_period, unit), code)

    @in_folder
    def code_spectrum(
        self,
        code: PathLike,
        ground: str | None = None,
        statistic: Choice | None = None,
        return_period: Choice | None = None,
        unit: str = "g",
        *,
        importance: float = 1.0,
        damping: float = 5.0,
        vertical: bool = False,
    ) -> xr.DataArray:
        """(period): the elastic spectrum of `type1`, `type2`, `2024` or a table's file; `damping` in %."""
        from hazard.products.codes.design import spectrum_at_site

        asked = str(code), ground, statistic, self._years(return_period), unit
        options: dict[str, Any] = {"importance": importance, "damping_percent": damping, "vertical": vertical}
        return spectrum_at_site(self._stores, self.stats, self.uhs, *asked, **options)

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
        """As `Result.risk_targeted`, for this site."""
        from hazard.products.codes.risk_targeting import risk_targeted

        stats, name = self._stores.stats.isel(site=[self.index]), pick_im(im, self._ims)
        return risk_targeted(self._stores, stats, name, collapse, beta, probability, unit).isel(site=0)

    @in_folder
    def curves(
        self, im: str | None = None, statistic: Choices = None, unit: str = "g", years: float | None = None
    ) -> xr.DataArray:
        """(statistic, level): annual rates, or probabilities of exceedance within `years`."""
        name = pick_im(im, self._ims)
        rates = quantities.by_statistic(self.stats.sel(im=name), "rate").sel(
            statistic=self._statistics(statistic)
        )
        if has_errors(self.stats):
            errors = quantities.errors_by_statistic(self.stats.sel(im=name), "rate").sel(rates.indexes).values
            if years is not None:  # the probability moves most towards the lower bound
                errors = np.exp(-years * np.maximum(rates.values - errors, 0)) * -np.expm1(-years * errors)
            rates = rates.assign_coords(error=(rates.dims, errors, ERROR_ATTRIBUTES))
        return self._as_curves(rates, name, unit, years)

    @in_folder
    def curves_by(
        self, by: str = "source", im: str | None = None, unit: str = "g", years: float | None = None
    ) -> xr.DataArray:
        """(source, level) or (region, level): each one's mean curve. Their rates add up to the mean rate."""
        name = pick_im(im, self._ims)
        return self._as_curves(
            contributions.mean_rates_by(self._stores, self.index, name, by), name, unit, years
        )

    @in_folder
    def path(
        self,
        choices: Mapping[str, Choice],
        im: str | None = None,
        unit: str = "g",
        years: float | None = None,
    ) -> xr.DataArray:
        """(level): the curve of the path with these choices at the tree's levels."""
        name = pick_im(im, self._ims)
        rows, labels = paths.rows_of_path(self._stores, choices)
        rates = xr.DataArray(self._stored_rates(name)[rows].sum(axis=0), dims="level")
        return self._as_curves(rates, name, unit, years).assign_attrs(path=paths.described(labels))

    @in_folder
    def fan(self, im: str | None = None, unit: str = "g", years: float | None = None) -> xr.DataArray:
        """(percentile, level): the curves of the 1st to the 99th percentile."""
        name, percentiles = pick_im(im, self._ims), np.arange(1, 100)
        quantiles = (percentiles / 100).tolist()
        rates = paths.quantile_rates(
            self._stores, self._stored_rates(name), self._ims.index(name), None, quantiles
        )
        fan = xr.DataArray(rates, {"percentile": percentiles}, ("percentile", "level"))
        return self._as_curves(fan, name, unit, years)

    @in_folder
    def branches(
        self,
        im: str | None = None,
        return_period: Choice | None = None,
        level: float | None = None,
        unit: str = "g",
    ) -> xr.Dataset:
        """Each branch's weight and its rate at one level: the mean map's, unless another is given.

        Of a large tree that is stored as components, these are the sampled paths behind its quantiles.
        """
        name = pick_im(im, self._ims)
        design, years = self._design_level(name, return_period, level, unit)
        levels = self.stats["iml"].sel(im=name).values
        low, high = levels[[0, -1]] * converted_unit(name, unit)[1]
        inside = levels[0] * (1 - 1e-6) <= design <= levels[-1] * (1 + 1e-6)
        require(inside, f"the level is outside those of the cube, {low:.4g} to {high:.4g}")
        listed = paths.paths_at(self._stores, self.index, self._ims.index(name), years)
        rates, weights = (
            spread.rates_at(listed.rates[:, None], name, levels, np.array([design]))[:, 0],
            listed.weight,
        )
        quantiles, used = self.stats["quantile"].values.tolist(), weights > 0
        mean, found = statistics(rates[used, None], weights[used], quantiles, self._stores.header.statistics)
        variables = {
            "rate": ("branch", rates, quantities.RATE_ATTRIBUTES),
            "weight": ("branch", weights),
            "statistic_rate": ("statistic", np.append(mean, found), quantities.RATE_ATTRIBUTES),
        }
        labels = {tree_level: ("branch", values) for tree_level, values in listed.labels.items()}
        attributes = self._level_attributes(name, design, years, unit)
        attributes |= {"sampled_from": self.stats.attrs["paths"]} if listed.is_sample else {}
        return xr.Dataset(variables, {**labels, "statistic": self._statistics(None)}, attributes)

    @in_folder
    def sensitivity(
        self, im: str | None = None, return_period: Choice | None = None, unit: str = "g"
    ) -> xr.Dataset:
        """The data of a tornado plot, one row a choice, the level that drives the spread first."""
        name, years = pick_im(im, self._ims), self._years(return_period)
        design = self._design_level(name, years, None, unit)[0]
        found = sensitivity.tornado(self._stores, self.index, name, years, design)
        units, factor = converted_unit(name, unit)
        found["value"] = (found["value"] * factor).assign_attrs(units=units)
        return found.assign_attrs(self._level_attributes(name, design, years, unit))

    @in_folder
    def deaggregate(
        self,
        im: str | None = None,
        return_period: Choice | None = None,
        level: float | None = None,
        unit: str = "g",
        *,
        magnitude_bins: float | Sequence[float] | None = None,
        distance_bins_km: float | Sequence[float] | None = None,
        epsilon_bins: float | Sequence[float] | None = None,
        statistic: Choice | None = None,
        distance: str = "rrup",
    ) -> xr.Dataset:
        """The mean rate of exceeding a level, by magnitude, distance, epsilon, source and model.

        The level is that of a `statistic` at any return period. Bins are given by width or by their edges.
        """
        from hazard.products.analysis.deaggregation import deaggregate

        design = self._design(im, return_period, level, statistic, unit)
        bins = (magnitude_bins, distance_bins_km, epsilon_bins)
        (found,) = deaggregate(self._stores, self.index, [design], bins, distance)
        return self._described(found, design, unit)

    @in_folder
    def conditional_spectrum(
        self,
        im: str | None = None,
        return_period: Choice | None = None,
        level: float | None = None,
        unit: str = "g",
        *,
        statistic: Choice | None = None,
        given: str = "occurrence",
        correlation: str = "baker_jayaram",
        measures: Choices = None,
    ) -> xr.Dataset:
        """`median` and `sigma` along `im`, given that one measure equals its level, or else exceeds it."""
        from hazard.products.analysis.conditional_spectrum import conditional_spectrum

        design = self._design(im, return_period, level, statistic, unit)
        (found,) = conditional_spectrum(
            self._stores, self.index, [design], measures, given, correlation, unit
        )
        return self._described(found, design, unit)

    @in_folder
    def scenario_spectra(
        self,
        source: Choices = None,
        im: Choices = None,
        *,
        damping: float | Sequence[float] | None = None,
        vertical: str | float | None = None,
        unit: str = "g",
        **earthquake: Any,
    ) -> "DataFrame":
        """Median and p84 by model and weighted, of each source's largest earthquake or of a `magnitude`.

        With `distance_km` it is of one rupture, which takes `depth_km`, `rake_deg`, `dip_deg` and `region`.
        """
        from hazard.products.analysis.conventions import Conventions
        from hazard.products.analysis.scenario_spectra import scenario_spectra

        ims = list(dict.fromkeys(pick_im(name, self._ims) for name in as_list(im))) or self._ims
        sources, conventions = list(map(str, as_list(source))), Conventions.of(damping, vertical)
        frame = scenario_spectra(self._stores, self.index, ims, sources, earthquake, conventions, unit)
        frame.attrs |= self._attributes()
        return frame

    @in_folder
    def design_spectra(
        self,
        statistic: Choices = MEAN,
        return_period: Choices = None,
        *,
        damping: float | Sequence[float] | None = None,
        vertical: str | float | None = None,
        magnitude: float | None = None,
        distance_km: float | None = None,
        rake_deg: float = 0.0,
        unit: str = "g",
    ) -> "DataFrame":
        """Uniform hazard spectra at other dampings, and vertical. By default at the first return period."""
        from hazard.products.analysis.conventions import GULERCE, Conventions
        from hazard.products.analysis.design_spectra import design_spectra
        from hazard.products.analysis.soil import is_on_soil, rock_of

        conventions = Conventions.of(damping, vertical)
        require(
            (magnitude is None) == (distance_km is None), "give both a magnitude and a distance, or neither"
        )
        on_soil = is_on_soil(self._stores)
        require(
            not on_soil or conventions.vertical != GULERCE, "is on soil, whose Vs30 the model of V/H lacks"
        )

        def controlling(im: str, years: float) -> tuple[float, float]:
            rock = rock_of(self._stores) if on_soil else self._stores
            if rock is None:
                raise InputError("has no result on rock to deaggregate: give a magnitude and a distance")
            found = Site(rock, self.index, self.distance_km).deaggregate(im, years)
            return float(found["mean_magnitude"]), float(found["mean_distance"])

        uhs = self.uhs(statistic, as_list(return_period) or self._years(None), unit)
        given = None if magnitude is None or distance_km is None else (magnitude, distance_km)
        ground = {"rake_deg": rake_deg, "vs30": float(self.stats["vs30"])}
        frame = design_spectra(uhs, conventions, controlling, given, ground)
        frame.attrs |= self._attributes(notice=uhs.attrs["notice"])
        return frame

    def _design(
        self,
        im: str | None,
        return_period: Choice | None,
        level: float | None,
        statistic: Choice | None,
        unit: str,
    ) -> DesignLevel:
        name = pick_im(im, self._ims)
        if level is not None:
            require(statistic is None, "give a statistic or a level, not both")
            return DesignLevel(name, *self._design_level(name, return_period, level, unit))
        return design_levels.design_level(self._stores, self.index, name, return_period, statistic or MEAN)

    def _described(self, found: xr.Dataset, design: DesignLevel, unit: str) -> xr.Dataset:
        return found.assign_attrs(self._attributes(**design.attributes(unit)))

    def _statistics(self, asked: Choices) -> list[str]:
        quantiles = self.stats["quantile"].values.tolist()
        return list(
            dict.fromkeys(pick_statistic(name, quantiles) for name in as_list(asked) or [MEAN, *quantiles])
        )

    def _stats_at(self, return_period: Choices) -> xr.Dataset:
        years = list(dict.fromkeys(map(self._years, as_list(return_period))))
        return at_return_periods(self._stores, self.stats, years) if years else self.stats

    def _years(self, asked: Choice | None) -> float:
        return any_return_period(asked, self.stats["return_period"].values.tolist())

    def _stored_rates(self, im: str) -> np.ndarray:
        return self._stores.site_rates(self.index, self._ims.index(im))

    def _design_level(
        self, im: str, return_period: Choice | None, level: float | None, unit: str
    ) -> tuple[float, float | None]:
        """A level in the stored unit, and the return period that it comes from, if any."""
        if level is not None:
            require(return_period is None, "give a return period or a level, not both")
            require(0 < level < np.inf, f"the level {level:g} must be a positive number")
            return level / converted_unit(im, unit)[1], None
        years = self._years(return_period)
        return design_levels.design_level(self._stores, self.index, im, years).value, years

    def _as_curves(self, rates: xr.DataArray, im: str, unit: str, years: float | None) -> xr.DataArray:
        units, factor = converted_unit(im, unit)
        levels = ("level", self.stats["iml"].sel(im=im).values * factor, {"units": units})
        curves = rates.drop_vars("iml", errors="ignore").assign_coords(level=levels, im=im)
        curves = curves.isel(level=slice(own_level_count(curves["level"])))
        if years is None:
            return curves.rename("rate").assign_attrs(self._attributes(**quantities.RATE_ATTRIBUTES))
        quantities.warn_of_another_time(self.stats, years)
        described = self._attributes(long_name=f"probability of exceedance in {years:g} years", units="1")
        return quantities.as_probability(curves, years).assign_attrs(described)

    def _level_attributes(self, im: str, level: float, years: float | None, unit: str) -> dict[str, Any]:
        return self._attributes(**DesignLevel(im, level, years).attributes(unit))

    def _attributes(self, **more: Any) -> dict[str, Any]:
        return {"site": repr(self), "notice": self.stats.attrs.get("notice", ""), **more}
