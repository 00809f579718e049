"""Statistics over branches, and maps from curves: functions on arrays."""

from hazard.cube.interpolation import MapFlag, map_flags, maps
from hazard.cube.reductions import statistics

__all__ = ["MapFlag", "map_flags", "maps", "statistics"]
