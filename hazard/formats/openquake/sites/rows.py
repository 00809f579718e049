"""Sites as a file or a key gives them, before gaps in their ground are filled."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hazard.formats.site_tables import Values
from hazard.model.values import Floats, Indices
from hazard.parameters import PARAMETERS

LEFT_OPEN = -999.0  # a basin depth that is to follow from Vs30, and not from the reference key
SITE_DEPTHS_KM = (-8.848, 20)  # from the highest mountain; more is a depth in metres, or a Vs30


@dataclass(frozen=True, eq=False)
class SiteRows:
    lon: Floats
    lat: Floats
    depth_km: Floats
    ground: Values = field(default_factory=dict)
    ids: tuple[str, ...] = ()  # empty unless the file names its sites

    def __len__(self) -> int:
        return len(self.lon)

    def take(self, rows: Indices) -> "SiteRows":
        ground = {name: values[rows] for name, values in self.ground.items()}
        ids = tuple(self.ids[row] for row in rows) if self.ids else ()
        return SiteRows(self.lon[rows], self.lat[rows], self.depth_km[rows], ground, ids)

    def sorted(self) -> "SiteRows":
        return self.take(np.lexsort([self.depth_km, self.lat, self.lon]))

    def column(self, name: str) -> np.ndarray:
        """A parameter, with gaps throughout if the rows do not have it."""
        return self.ground.get(name, np.full(len(self), "" if PARAMETERS[name].kind is str else np.nan))


def joined(parts: Sequence[SiteRows]) -> SiteRows:
    names = dict.fromkeys(name for part in parts for name in part.ground)
    lon, lat, depth_km = np.hstack([[part.lon, part.lat, part.depth_km] for part in parts])
    ground = {name: np.concatenate([part.column(name) for part in parts]) for name in names}
    ids = tuple(name for part in parts for name in part.ids)
    return SiteRows(lon, lat, depth_km, ground, ids if len(ids) == len(lon) else ())
