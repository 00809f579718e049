"""The HDF5 file beside a source model, which holds the ruptures of sources that list none themselves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.errors import InputError, located
from hazard.formats.openquake.nrml import Element
from hazard.io import limits
from hazard.model.values import require

TEXT = "text"


def read_rupture_arrays(
    source: Element, shapes: Mapping[str, tuple[Any, ...] | str]
) -> dict[str, NDArray[Any]]:
    """The named arrays of the source's group. A name in a shape stands for a length that they share."""
    import netCDF4  # slow to import

    path, name = source.file.with_suffix(".hdf5"), source.word("id")
    if not path.is_file():
        raise source.error(f"it lists no ruptures, and there is no {path.name} beside this file to hold them")
    with located(path, f"source {name!r}"):
        try:
            with netCDF4.Dataset(path.resolve()) as file:
                file.set_auto_maskandscale(False)
                file.set_auto_chartostring(False)
                group = file
                for part in filter(None, name.split("/")):
                    require(part in group.groups, "there is no group of that name")
                    group = group.groups[part]
                lengths: dict[str, int] = {}
                return {key: _array(group, key, shape, lengths) for key, shape in shapes.items()}
        except (OSError, RuntimeError, UnicodeError) as error:
            raise InputError("is not an HDF5 file that can be read") from error


def _array(group: Any, key: str, shape: tuple[Any, ...] | str, lengths: dict[str, int]) -> NDArray[Any]:
    require(key in group.variables, f"the array {key!r} is missing")
    variable = group.variables[key]
    limits.check_limit(math.prod(variable.shape), limits.TABLE_CELLS, f"values of {key!r}")
    values = np.asarray(variable[:])
    if shape == TEXT:
        require(
            variable.dtype is str and values.shape == (lengths["ruptures"],),
            f"{key!r} must hold one text for each rupture",
        )
        return values
    require(values.dtype.kind in "fiu" and np.isfinite(values).all(), f"{key!r} must hold numbers")
    if values.ndim == len(shape) + 1 and len(values) == 1:
        values = values[0]
    wanted = tuple(
        lengths.setdefault(each, own) if isinstance(each, str) else each
        for each, own in zip(shape, values.shape, strict=False)
    )
    require(
        values.ndim == len(shape) and values.shape == wanted,
        f"{key!r} must have the shape ({', '.join(map(str, shape))}), not {values.shape}",
    )
    return values.astype(np.float64)
