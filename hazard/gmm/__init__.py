"""Ground-motion models: numpy arrays in, ln median and sigma out."""

from hazard.gmm.base import GroundMotionModel, Inputs, Provenance
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation
from hazard.gmm.registry import build, names

__all__ = ["CoefficientTable", "Equation", "GroundMotionModel", "Inputs", "Provenance", "build", "names"]
