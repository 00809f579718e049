"""The stored result: its schema, the plan of tiles, and the statistics over branches."""

from hazard.cube.interpolation import MapFlag, map_flags, maps
from hazard.cube.reductions import statistics

__all__ = ["MapFlag", "map_flags", "maps", "statistics"]
