"""How the sources of NRML break: their scaling, and their lists of planes, depths and hypocentres."""

from collections.abc import Sequence
from typing import Any

from hazard.formats.openquake.nrml import Element
from hazard.gmm import magnitude_area
from hazard.model import Depth, Scaling
from hazard.model.values import require, rescaled_weights

SCALING_TAGS = ("magScaleRel", "ruptAspectRatio", "aspectRatioFunction")


def read_scaling(source: Element, **layer: Any) -> Scaling:
    relation = source.only("magScaleRel")
    with relation.blamed():
        name = magnitude_area.relation(relation.text).name
    if not source.all("aspectRatioFunction"):
        return Scaling(name, source.only("ruptAspectRatio").number(), **layer)
    function = source.one("aspectRatioFunction", "ruptAspectRatio").allow(children=["type", "mag_points"])
    with function.blamed():
        require(function.only("type").text == "linear_piecewise", "the only <type> is linear_piecewise")
        points = [
            each.allow(["mag", "aratio"])
            for each in function.one("mag_points").allow(children=["mag_point"]).children
        ]
        require(len(points) >= 2, "<mag_points> needs two <mag_point>s")
        ratios = tuple(sorted((point.number("mag"), point.number("aratio")) for point in points))
        return Scaling(name, ratios[0][1], aspect_ratio_by_magnitude=ratios, **layer)


def read_depths(source: Element, notes: list[str]) -> tuple[Depth, ...]:
    items = weighted(
        source.one("hypoDepthDist"), "hypoDepth", ["probability", "depth", "fixedDipFrac"], notes
    )
    return tuple(
        Depth(
            weight,
            item.number("depth"),
            item.number("fixedDipFrac") if "fixedDipFrac" in item.attributes else None,
        )
        for weight, item in items
    )


def weighted(
    element: Element, tag: str, attributes: Sequence[str], notes: list[str]
) -> list[tuple[float, Element]]:
    """The children with their weights, which are the first of their attributes."""
    items = [item.allow(attributes) for item in element.allow(children=[tag]).children]
    with element.blamed():
        given, rescaled = [item.number(attributes[0]) for item in items], list[str]()
        weights = rescaled_weights(given, f"the probabilities of <{tag}>", rescaled)
    notes += [f"{element.file.name}: {note}" for note in rescaled]
    return list(zip(weights, items, strict=True))
