"""The viewer's files by name. Data is made when it is asked for, so a server starts at once.

`result.json` describes the result. `maps/M-S-R.json` is the map of its M-th measure, S-th statistic and
R-th return period. `sites/N.bin` has SITES_A_FILE sites, each as little-endian float32: values and flags
(statistic, return period, im), rates (statistic, im, level) and, if there is one, the fit (statistic,
return period, 4).
"""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hazard.cube import MapFlag
from hazard.io.output import to_json
from hazard.measures import is_lognormal, period_s, unit_of
from hazard.plotting.scales import NO_VALUE_COLOURS, STATISTIC_COLOURS, scale_for
from hazard.products import geography, quantities
from hazard.products.analysis import eurocode
from hazard.products.choices import ACCELERATION_UNITS, MEAN, quantile_name, statistic_title
from hazard.products.sampling_errors import error_note
from hazard.products.stored_result import StoredResult
from hazard.store.schema import RATIOS

FORMAT_VERSION = 1
DESCRIPTION = "result.json"
SITES_A_FILE = 8
_SITES_READ_AT_ONCE = 256
_STATIC = Path(__file__).parent / "static"
_BORDER_DETAIL = 1 / 4000  # of the map's size


class Content:
    def __init__(self, result: StoredResult):
        self.result = result
        self._statistics = [MEAN, *map(quantile_name, result.stats["quantile"].values)]
        self._measures = [*result.ims, *quantities.derived_measures(result.ims)]
        self._spectrum = quantities.spectral_periods(result.ims)
        self._has_fit = eurocode.can_fit(list(self._spectrum.values()))
        self._site_numbers = lru_cache(8)(self._read_sites)
        self._scale = cache(self._shared_scale)

        static = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*") if path.is_file()}
        self.files: dict[str, Callable[[], bytes]] = {name: path.read_bytes for name, path in static.items()}
        self.files |= {
            DESCRIPTION: self._description,
            "borders.json": self._borders,
            "places.json": self._places,
        }
        for m, measure in enumerate(self._measures):
            for s, statistic in enumerate(self._statistics_of(measure)):
                for r, years in enumerate(result.return_periods):
                    self.files[f"maps/{m}-{s}-{r}.json"] = partial(self._map, measure, statistic, years)
        for number in range(math.ceil(result.stats.sizes["site"] / SITES_A_FILE)):
            self.files[f"sites/{number}.bin"] = partial(self._sites, number * SITES_A_FILE)

    def _statistics_of(self, measure: str) -> list[str]:
        if measure in quantities.SHAPE_MEASURES:
            return self._statistics
        if not is_lognormal(measure):
            return [*self._statistics, *(name.replace("/", "-") for name in RATIOS)]
        index = [quantities.UNCERTAINTY_INDEX] if {"0.15", "0.85"} <= set(self._statistics) else []
        return [*self._statistics, *RATIOS, *index]

    def _description(self) -> bytes:
        result, site_grid = self.result, self.result.site_grid
        width_deg, height_deg = site_grid.cell_size_deg
        measures = [
            {
                "name": measure,
                "title": quantities.TITLES.get(measure, measure),
                "statistics": [[name, statistic_title(name)] for name in self._statistics_of(measure)],
            }
            for measure in self._measures
        ]
        ims = [
            {
                "name": im,
                "unit": unit_of(im),
                "period": period_s(im),
                "log": is_lognormal(im),
                "levels": levels,
            }
            for im, levels in zip(result.ims, result.stats["iml"].values.tolist(), strict=True)
        ]
        codes = [[name, eurocode.CODE_TITLES[name], shape] for name, shape in eurocode.CODE_SPECTRA.items()]
        sites = {
            "ids": result.stats["site_id"].values.tolist(),
            "lon": site_grid.lon.round(9).tolist(),
            "lat": site_grid.lat.round(9).tolist(),
            "isGrid": bool(site_grid.axes),
            "isDense": site_grid.is_dense,
            "cellWidths": np.atleast_1d(width_deg).round(6).tolist(),
            "cellHeight": height_deg,
            "reachKm": site_grid.reach_km,
            "aFile": SITES_A_FILE,
        }
        return _json(
            format_version=FORMAT_VERSION,
            viewer_of=result.name,
            notice=f"{result.notice} {error_note(result.stats)}".strip(),
            software=f"hazard {result.stats.attrs['software_version']}",
            measures=measures,
            firstMeasure=quantities.pick_measure(None, result.ims),
            statistics=[
                [name, statistic_title(name), STATISTIC_COLOURS.get(name)] for name in self._statistics
            ],
            returnPeriods=result.return_periods,
            units=ACCELERATION_UNITS,
            ims=ims,
            hasFit=self._has_fit,
            codes=codes,
            noValue={int(flag): [why, NO_VALUE_COLOURS[flag]] for flag, why in quantities.NO_VALUE.items()},
            cliffFlag=int(MapFlag.AT_CLIFF),
            sites=sites,
        )

    def _map(self, measure: str, statistic: str, years: float) -> bytes:
        found = self.result.map(measure, statistic, years)
        scales = {}
        for unit, factor in (
            ACCELERATION_UNITS.items() if found.attrs["units"] == "g" else [(found.attrs["units"], 1)]
        ):
            shared = statistic in self._statistics and measure not in quantities.SHAPE_MEASURES
            scale = (
                self._scale(measure, factor)
                if shared
                else asdict(scale_for([found.copy(data=found.values * factor)]))
            )
            scales[unit] = {**scale, "factor": factor}
        values = found.values.astype(np.float32)
        return _json(
            title=found.attrs["long_name"], values=values, flags=found["flag"].values.tolist(), scales=scales
        )

    def _shared_scale(self, measure: str, factor: float) -> dict[str, Any]:
        """One for all statistics and return periods, so that their maps can be compared."""
        parts = quantities.parts_of(measure, self.result.ims)
        stored = quantities.by_statistic(
            self.result.stats[["mean_map", "quantile_map"]].load().sel(im=parts), "map"
        )
        values = factor * quantities.combine(measure, parts, stored.values).reshape(-1, stored.sizes["site"])
        kind = "motion" if is_lognormal(measure) else "intensity"
        return asdict(scale_for([xr.DataArray(row, attrs={"kind": kind}) for row in values]))

    def _sites(self, first: int) -> bytes:
        page, offset = divmod(first, _SITES_READ_AT_ONCE)
        parts = [part[offset : offset + SITES_A_FILE] for part in self._site_numbers(page)]
        if self._has_fit:
            periods = np.array(list(self._spectrum.values()))[1:]
            spectra = parts[0][..., [self.result.ims.index(im) for im in self._spectrum]].astype(np.float64)
            parts.append(
                eurocode.determined(periods, eurocode.fit(periods, spectra[..., 1:] / spectra[..., :1]))
            )
        return np.hstack([part.reshape(len(part), -1) for part in parts]).astype("<f4").tobytes()

    def _read_sites(self, page: int) -> list[np.ndarray]:
        stats = self.result.stats.isel(
            site=slice(page * _SITES_READ_AT_ONCE, (page + 1) * _SITES_READ_AT_ONCE)
        )
        return [
            quantities.by_statistic(stats, kind).transpose("site", ...).values
            for kind in ("map", "map_flag", "rate")
        ]

    def _borders(self) -> bytes:
        import shapely

        box = self.result.site_grid.box
        size = max(box.east - box.west, box.north - box.south, 4)
        lines = [shapely.LineString(line[:, ::-1]) for line in geography.borders(box.padded(min(size, 15)))]
        simple = shapely.simplify(lines, size * _BORDER_DETAIL, preserve_topology=False)
        return _json(lines=[shapely.get_coordinates(line).round(3).tolist() for line in simple])

    def _places(self) -> bytes:
        return _json(places=geography.places(self.result.site_grid.box.padded(0.5)))


def _json(**document: Any) -> bytes:
    return to_json(document, compact=True).encode()
