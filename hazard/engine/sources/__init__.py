"""The kinds of source, one to a file. The rest of the engine sees them only through `SourceKind`."""

from hazard.engine.sources import area, fault, point  # noqa: F401  (each registers its kind)
from hazard.engine.sources.protocol import SourceKind, kind_of, pairs_of

__all__ = ["SourceKind", "kind_of", "pairs_of"]
