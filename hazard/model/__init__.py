"""Frozen values that describe a hazard calculation. Constructors refuse impossible ones."""

from hazard.model.branches import Branches, GroundMotion, GroundMotionSet, MapWeights
from hazard.model.job import DistanceLimit, Integration, Job, Statistics, Storage
from hazard.model.logic_tree.paths import ABSENT, NO_LABEL
from hazard.model.mfd import Distribution, GutenbergRichter, IncrementalRates, PointRates
from hazard.model.occurrence import GroupMember, Occurrence, SourceGroup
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

LogicTree = Branches  # the name under which programs and format 1 know it

__all__ = [
    "ABSENT",
    "NO_LABEL",
    "AreaSource",
    "Branches",
    "ComplexSurface",
    "Depth",
    "DistanceLimit",
    "Distribution",
    "FaultSource",
    "GriddedSurface",
    "GroundMotion",
    "GroundMotionSet",
    "GroupMember",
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
    "Occurrence",
    "PlanarSurfaces",
    "PointRates",
    "PointSource",
    "Ring",
    "RuptureListSource",
    "Scaling",
    "SimpleSurface",
    "Sites",
    "Source",
    "SourceGroup",
    "Statistics",
    "Storage",
    "Surface",
]
