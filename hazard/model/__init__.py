"""Frozen values that describe a hazard calculation. Constructors refuse impossible ones."""

from hazard.model.branches import ABSENT, NO_LABEL, GroundMotion, GroundMotionSet, LogicTree, MapWeights
from hazard.model.job import DistanceLimit, Integration, Job, Statistics, Storage
from hazard.model.mfd import Distribution, GutenbergRichter, IncrementalRates, PointRates
from hazard.model.scaling import Scaling
from hazard.model.sites import Sites
from hazard.model.sources import AreaSource, Depth, FaultSource, Mechanism, PointSource, Source
from hazard.model.surfaces import ComplexSurface, PlanarSurfaces, Ring, SimpleSurface, Surface

__all__ = [
    "ABSENT",
    "NO_LABEL",
    "AreaSource",
    "ComplexSurface",
    "Depth",
    "DistanceLimit",
    "Distribution",
    "FaultSource",
    "GroundMotion",
    "GroundMotionSet",
    "GutenbergRichter",
    "IncrementalRates",
    "Integration",
    "Job",
    "LogicTree",
    "MapWeights",
    "Mechanism",
    "PlanarSurfaces",
    "PointRates",
    "PointSource",
    "Ring",
    "Scaling",
    "SimpleSurface",
    "Sites",
    "Source",
    "Statistics",
    "Storage",
    "Surface",
]
