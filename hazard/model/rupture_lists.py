"""Sources that list their ruptures one by one."""

from dataclasses import dataclass

import numpy as np

from hazard.model.mfd import IncrementalRates
from hazard.model.sources import Source
from hazard.model.stored import stored_as
from hazard.model.surfaces import Surface, check_depths
from hazard.model.values import Floats, Ints, check_coordinates, freeze_arrays, require


@stored_as("RuptureListSource")
@dataclass(frozen=True, eq=False, kw_only=True)
class RuptureListSource(Source):
    """Each rupture breaks the whole of one or more sections, which ruptures may share.

    The logic tree's rate of a magnitude is shared among its ruptures in proportion to their `rates`.
    """

    sections: tuple[Surface, ...]  # a plane, a kite, a grid of points, or a simple or complex fault
    mesh_km: float
    section_counts: Ints  # (rupture,)
    section_indices: Ints  # those of all ruptures, end to end
    magnitudes: Floats
    rakes_deg: Floats
    rates: Floats  # the mean number a year
    hypocentres: Floats | None = None  # (rupture, lon lat depth); else the middle of the central section
    openquake_origin: bool = False  # Ry0 is measured from a rupture's westernmost or easternmost end
    is_multi_fault: bool = False  # Rx and Ry0 are GC2's also for a rupture of one section

    def __post_init__(self) -> None:
        freeze_arrays(self, "section_counts", "section_indices", dtype=np.int32)
        freeze_arrays(self, "magnitudes", "rakes_deg", "rates")
        shape = self.magnitudes.shape
        require(len(shape) == 1 and shape[0], "the source has no ruptures")
        for values in (self.rakes_deg, self.rates, self.section_counts):
            require(values.shape == shape, "every rupture needs a magnitude, a rake, a rate and sections")
        require(self.section_counts.min() > 0, "a rupture has no sections")
        require(
            self.section_counts.sum() == self.section_indices.size, "the counts of sections do not add up"
        )
        known = self.section_indices.min() >= 0 and self.section_indices.max() < len(self.sections)
        require(known, "a rupture names a section that does not exist")
        require(self.mesh_km > 0, "the mesh spacing must be positive")
        wrong_deg = self.rakes_deg[~(np.abs(self.rakes_deg) <= 180)]
        require(not wrong_deg.size, f"rake {wrong_deg[:1].sum():g} is not between -180 and 180 degrees")
        IncrementalRates(self.magnitudes, self.rates)  # refuses impossible ones
        if self.hypocentres is not None:
            freeze_arrays(self, "hypocentres")
            require(self.hypocentres.shape == (*shape, 3), "every rupture needs a hypocentre")
            check_coordinates(self.hypocentres[:, 0], self.hypocentres[:, 1])
            check_depths(self.hypocentres[:, 2])

    @property
    def vertices(self) -> Floats:
        return np.vstack([line[:, :2] for section in self.sections for line in section.lines])

    def distribution(self) -> IncrementalRates:
        """The rates that give each rupture its own."""
        magnitudes, magnitude_of = np.unique(self.magnitudes, return_inverse=True)
        return IncrementalRates(magnitudes, np.bincount(magnitude_of, self.rates).astype(np.float64))
