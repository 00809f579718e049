"""The area that slips."""

from hazard.geometry.floating import extent_km
from hazard.geometry.meshes import cell_sizes, nodes_of, true_mesh
from hazard.model import ComplexSurface, PlanarSurfaces, SimpleSurface, Surface


def surface_area_km2(surface: Surface) -> float:
    """That of a simple fault is its length along the trace times its width down dip."""
    if isinstance(surface, SimpleSurface):
        length_km, width_km = extent_km(surface)
        return length_km * width_km
    if isinstance(surface, ComplexSurface):
        return float(cell_sizes(true_mesh(surface)[0]).area_km2.sum())
    assert isinstance(surface, PlanarSurfaces)
    return float(
        sum(cell_sizes(nodes_of(plane).reshape(2, 2, 4)).area_km2.sum() for plane in surface.corners)
    )
