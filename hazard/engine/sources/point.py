"""One epicentre, or a list of them."""

from hazard.cache import remembered
from hazard.engine.calculation import Calculation, RatedSource
from hazard.engine.ruptures.epicentres import Epicentres
from hazard.engine.sources.epicentral import EpicentralKind
from hazard.engine.sources.protocol import kind_of
from hazard.engine.tables.grid import Distribution
from hazard.engine.tables.points.distributions import at_points
from hazard.geometry.sphere import unit_vectors
from hazard.model import PointSource


@kind_of.register(PointSource)
class PointKind(EpicentralKind[PointSource]):
    def epicentres(self) -> Epicentres:
        return _epicentres(self.source)

    def _as_points(self, rated: RatedSource, calculation: Calculation) -> list[Distribution | RatedSource]:
        return at_points(rated, self.source, self.outline(), calculation, None)


@remembered
def _epicentres(source: PointSource) -> Epicentres:
    return Epicentres.at(unit_vectors(source.lon, source.lat))
