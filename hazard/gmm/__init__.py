"""Ground-motion models: numpy arrays in, ln median and sigma out."""

from hazard.gmm.base import GroundMotionModel, Provenance
from hazard.gmm.coefficients import CoefficientTable
from hazard.gmm.equation import Equation, Prediction
from hazard.gmm.inputs import Inputs
from hazard.gmm.registry import build, names
from hazard.parameters import declare_site_parameter

__all__ = [
    "CoefficientTable",
    "Equation",
    "GroundMotionModel",
    "Inputs",
    "Prediction",
    "Provenance",
    "build",
    "declare_site_parameter",
    "names",
]
