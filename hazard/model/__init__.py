"""Frozen values that describe a hazard calculation. Constructors refuse impossible ones."""

from hazard.model.branches import ABSENT, NO_LABEL, GroundMotion, GroundMotionSet, LogicTree, MapWeights
from hazard.model.job import DistanceLimit, Integration, Job, Statistics, Storage
from hazard.model.mfd import Distribution, GutenbergRichter, IncrementalRates, PointRates
from hazard.model.rupture_lists import RuptureListSource
from hazard.model.scaling import Scaling
from hazard.model.sites import Sites
from hazard.model.sources import (
    AreaSource,
    Depth,
    FaultSource,
    Hypocentre,
    KiteSource,
    Mechanism,
    PointSource,
    Source,
)
from hazard.model.surfaces import (
    ComplexSurface,
    GriddedSurface,
    KiteSurface,
    MultiSurface,
    PlanarSurfaces,
    Ring,
    SimpleSurface,
    Surface,
)

__all__ = [
    "ABSENT",
    "NO_LABEL",
    "AreaSource",
    "ComplexSurface",
    "Depth",
    "DistanceLimit",
    "Distribution",
    "FaultSource",
    "GriddedSurface",
    "GroundMotion",
    "GroundMotionSet",
    "GutenbergRichter",
    "Hypocentre",
    "IncrementalRates",
    "Integration",
    "Job",
    "KiteSource",
    "KiteSurface",
    "LogicTree",
    "MapWeights",
    "Mechanism",
    "MultiSurface",
    "PlanarSurfaces",
    "PointRates",
    "PointSource",
    "Ring",
    "RuptureListSource",
    "Scaling",
    "SimpleSurface",
    "Sites",
    "Source",
    "Statistics",
    "Storage",
    "Surface",
]
