"""Uniform hazard spectra: their Eurocode 8 fit, and smooth curves through and beside them."""

import numpy as np
import xarray as xr

from hazard.errors import InputError, unknown
from hazard.model.values import Floats, require
from hazard.products.analysis import eurocode
from hazard.products.choices import Choices, as_list

_SMOOTH_PERIODS = 120


def fit_eurocode8(uhs: xr.DataArray) -> xr.Dataset:
    periods = uhs["period"].values
    require(eurocode.can_fit(periods), f"the Eurocode 8 fit needs {eurocode.FIT_NEEDS}")
    fitted = eurocode.determined(periods[1:], _fit(uhs))
    pga = uhs.isel(im=0, drop=True)
    variables = {
        name: (pga.dims, fitted[..., index], {"units": "1" if name == "F0" else "s"})
        for index, name in enumerate(eurocode.PARAMETERS)
    }
    return xr.Dataset({"PGA": pga, **variables})


def smooth_spectra(uhs: xr.DataArray, codes: Choices = None) -> xr.DataArray:
    """(curve, ..., period): the monotone spline, the fit where there is one, and code spectra at that PGA."""
    periods, values = uhs["period"].values, uhs.values
    require(np.isfinite(periods).sum() > 1, "a smooth spectrum needs at least two periods")
    names = [_code_name(str(code)) for code in as_list(codes)]
    require(periods[0] == 0 or not names, "code spectra are scaled to PGA, which this result does not have")
    shapes = {name: np.array(eurocode.CODE_SPECTRA[name]) for name in names}
    if eurocode.can_fit(periods):
        shapes = {"fit": _fit(uhs), **shapes}
    corners = np.concatenate([[], *(shape[..., 1:].ravel() for shape in shapes.values())])
    between = np.geomspace(periods[periods > 0][0] / 4, periods[-1], _SMOOTH_PERIODS)
    rounded = np.array([float(f"{period:.3g}") for period in (*between, *corners)])
    fine = np.union1d(periods, rounded[(rounded > periods[0]) & (rounded < periods[-1])])
    curves = {"spline": _spline(periods, values, fine)}
    curves |= {name: values[..., :1] * eurocode.amplification(fine, shape) for name, shape in shapes.items()}
    others = uhs.isel(im=0, drop=True)
    coordinates = {"curve": list(curves), **others.coords, "period": ("period", fine, {"units": "s"})}
    dims = ("curve", *others.dims, "period")
    return xr.DataArray(np.stack(list(curves.values())), coordinates, dims, "value", uhs.attrs)


def _fit(uhs: xr.DataArray) -> Floats:
    return eurocode.fit(uhs["period"].values[1:], uhs.values[..., 1:] / uhs.values[..., :1])


def _spline(periods: Floats, values: Floats, fine: Floats) -> Floats:
    """Through each unbroken run of values, so that no gap is bridged."""
    from scipy.interpolate import PchipInterpolator

    smooth = np.full((*values.shape[:-1], len(fine)), np.nan)
    for index in np.ndindex(values.shape[:-1]):
        changes = np.diff(np.isfinite(values[index]), prepend=False, append=False)
        for start, end in np.flatnonzero(changes).reshape(-1, 2):
            inside = (fine >= periods[start]) & (fine <= periods[end - 1])
            run = values[index][start:end]
            smooth[index][inside] = (
                PchipInterpolator(periods[start:end], run)(fine[inside]) if end - start > 1 else run
            )
    return smooth


def _code_name(asked: str) -> str:
    for name in eurocode.CODE_SPECTRA:
        if name.lower() == asked.strip().lower():
            return name
    raise InputError(unknown("code spectrum", asked, eurocode.CODE_SPECTRA))
