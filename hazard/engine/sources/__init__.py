"""The kinds of source, one to a file. The rest of the engine sees them only through `SourceKind`."""

from hazard.engine.sources import area, fault, group, kite, point, rupture_list  # noqa: F401  (they register)
from hazard.engine.sources.protocol import SourceKind, kind_of, pairs_of

__all__ = ["SourceKind", "kind_of", "pairs_of"]
