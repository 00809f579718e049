"""What points and areas share: the same ruptures around each of their epicentres."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hazard.engine.calculation import Calculation, RatedSource
from hazard.engine.ruptures.epicentres import Epicentres
from hazard.engine.ruptures.hypocentral import point_pairs, rectangle_pairs
from hazard.engine.ruptures.pairs import Pairs, Request
from hazard.engine.sources.protocol import SourceKind
from hazard.engine.tables.grid import Distribution
from hazard.engine.tables.points.distributions import counts_as_points
from hazard.engine.tables.rectangles.around_epicentres import around_epicentres
from hazard.gmm import magnitude_area
from hazard.model import Source
from hazard.model.sources import EpicentreSource
from hazard.model.values import Floats

EpicentreType = TypeVar("EpicentreType", bound=EpicentreSource)


class EpicentralKind(SourceKind[EpicentreType]):
    @abstractmethod
    def epicentres(self) -> Epicentres: ...

    def pairs(self, magnitudes: Floats, patterns: Floats | None, request: Request) -> Iterator[Pairs]:
        source = self.source
        common = (self.epicentres(), source.mechanisms, source.depths, magnitudes, patterns, request)
        return point_pairs(*common) if source.scaling is None else rectangle_pairs(source.scaling, *common)

    def parts(self, magnitudes: Floats) -> list[tuple[Source, np.ndarray]]:
        """Point ruptures apart from finite ones."""
        if self.source.scaling is None:
            return super().parts(magnitudes)
        small = magnitudes < self.source.scaling.from_magnitude
        points = [(replace(self.source, scaling=None), small)] if small.any() else []
        return [*points, (self.source, ~small)]

    def overhang_km(self, magnitude: float) -> float:
        scaling, rake_deg = self.source.scaling, self.source.mechanisms[0].rake_deg
        if scaling is None:
            return 0.0
        area_km2 = magnitude_area.relation(scaling.relation).area_km2(magnitude, rake_deg)
        return float(np.sqrt(area_km2 * scaling.aspect_ratio_at(magnitude)))

    def is_point_by_default(self) -> bool:
        return self.source.scaling is None

    def hypocentre_depths_km(self) -> list[float]:
        return [depth.depth_km for depth in self.source.depths]

    def tabulated(self, rated: RatedSource, calculation: Calculation) -> list[Distribution | RatedSource]:
        if counts_as_points(self.source, calculation):
            return self._as_points(rated, calculation)
        return around_epicentres(rated, self.source, self.epicentres(), calculation)

    @abstractmethod
    def _as_points(
        self, rated: RatedSource, calculation: Calculation
    ) -> list[Distribution | RatedSource]: ...
