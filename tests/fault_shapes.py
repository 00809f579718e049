"""Faults at the equator, given in km east and north, and what the engine sees of them."""

import math

import numpy as np

from hazard.engine.ruptures.pairs import DISTANCES, Request
from hazard.engine.sources import pairs_of
from hazard.model import DistanceLimit, FaultSource, Mechanism, Scaling
from tests.builders import REGION, sites_at

KM = 180 / math.pi / 6371  # in degrees


def degrees(*points):
    scaled = np.array(points, float)
    scaled[..., :2] *= KM
    return scaled


def fault(surface, ruptures="floating", mesh_km=None, aspect_ratio=1.5):
    common = {"id": "F", "region": REGION, "mechanisms": (Mechanism(1, 90),)}
    scaling = Scaling("PeerMSR", aspect_ratio)
    return FaultSource(surface=surface, ruptures=ruptures, mesh_km=mesh_km, scaling=scaling, **common)


def seen_from(source, *points, distances=DISTANCES):
    request = Request(sites_at(degrees(*points)), frozenset(distances), DistanceLimit((300.0,)), 3.0, 1.0)
    (pairs,) = pairs_of(source, np.array([7.0]), None, request)
    return {name: values[0] for name, values in pairs.inputs.items()}
