"""A fault's area as OpenQuake measures it, and the rates that release its slip."""

import math
from dataclasses import replace

from hazard.errors import InputError
from hazard.formats.openquake.nrml import Element
from hazard.formats.openquake.sources.distributions import TruncatedExponential
from hazard.geometry.meshes import cell_sizes
from hazard.geometry.openquake.meshes import openquake_mesh
from hazard.model import ComplexSurface, SimpleSurface, Surface
from hazard.model.moment_balance import moment_rate_of_slip
from hazard.model.values import require

USUAL_MOMENT_CONSTANT = 9.1  # log10 of the moment in N m at magnitude 0


def fault_area_km2(surface: SimpleSurface | ComplexSurface) -> float:
    """Of a mesh with a fixed step, whatever the job's own."""
    step_km = 1.0 if isinstance(surface, SimpleSurface) else 2.0
    return float(cell_sizes(openquake_mesh(surface, step_km)).area_km2.sum())


def exponential_from_slip(
    rates: TruncatedExponential, area_km2: float, mm_per_year: float, rigidity_gpa: float, constant: float
) -> TruncatedExponential:
    """With the a for which the events from magnitude 0 on release the moment of the slip."""
    require(mm_per_year > 0 and rigidity_gpa > 0, "the slip rate and the rigidity must be positive")
    require(rates.b < 1.5, f"b = {rates.b:g} must be below 1.5 to balance the moment")
    b, largest = rates.b, rates.max_magnitude
    moment_rate = moment_rate_of_slip(area_km2, mm_per_year, rigidity_gpa)
    a = math.log10(moment_rate * (1.5 - b) * (10 ** (b * largest) - 1) / b) - 1.5 * largest - constant
    return replace(rates, a=a)


def read_slip_rate(element: Element, surface: Surface, bin_width: float) -> TruncatedExponential:
    """From a truncGutenbergRichterMFD that has a slip rate and a rigidity in place of its a."""
    names = ("slipRate", "rigidity", "bValue", "minMag", "maxMag")
    with element.blamed():
        require(element.tag == "truncGutenbergRichterMFD", "only a truncGutenbergRichterMFD takes a slipRate")
        require("aValue" not in element.attributes, "give aValue or slipRate, not both")
        if not isinstance(surface, SimpleSurface | ComplexSurface):
            raise InputError("a slipRate needs a simple or complex fault geometry")
        mm_per_year, rigidity_gpa, b, smallest, largest = map(
            element.allow([*names, "constant_term"]).number, names
        )
        constant = (
            element.number("constant_term")
            if "constant_term" in element.attributes
            else USUAL_MOMENT_CONSTANT
        )
        shape = TruncatedExponential(0, b, smallest, largest, bin_width)
        return exponential_from_slip(shape, fault_area_km2(surface), mm_per_year, rigidity_gpa, constant)
