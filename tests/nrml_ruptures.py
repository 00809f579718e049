"""Made-up kite, non-parametric and multi-fault sources, and groups of sources, as NRML text."""

import netCDF4
import numpy as np

from tests import nrml

CORNERS = ("topLeft", "topRight", "bottomLeft", "bottomRight")


def numbers(values):
    return " ".join(f"{value:.9g}" for value in np.ravel(values))


def _line(tag, points):
    return f"<{tag}><gml:LineString><gml:posList>{numbers(points)}</gml:posList></gml:LineString></{tag}>"


def _place(tag, point):
    return f'<{tag} lon="{point[0]:.9g}" lat="{point[1]:.9g}" depth="{point[2]:.9g}"/>'


def plane(corners):
    return f"<planarSurface>{''.join(map(_place, CORNERS, corners))}</planarSurface>"


def kite(profiles):
    return f"<kiteSurface>{''.join(_line('profile', profile) for profile in profiles)}</kiteSurface>"


def edges(top, bottom):
    lines = _line("faultTopEdge", top) + _line("faultBottomEdge", bottom)
    return f"<complexFaultGeometry>{lines}</complexFaultGeometry>"


def gridded(points):
    return f"<griddedSurface><gml:posList>{numbers(points)}</gml:posList></griddedSurface>"


def kite_fault(surface, name="K", rates=nrml.LARGE, scaling=nrml.SCALING):
    return nrml.source("kiteFaultSource", name, nrml.ACTIVE, surface, scaling, rates, "<rake>90</rake>")


def characteristic(surface, name="W", rates=None):
    parts = rates or nrml.incremental("0.002", 7.0), "<rake>90</rake>", f"<surface>{surface}</surface>"
    return nrml.source("characteristicFaultSource", name, nrml.ACTIVE, *parts)


def rupture(kind, surface, chances=(0.9, 0.1), magnitude=7.0, hypocentre=(10.2, 45.2, 8)):
    facts = f"<magnitude>{magnitude}</magnitude><rake>90</rake>"
    facts += _place("hypocenter", hypocentre) if hypocentre else ""
    return f'<{kind}Rupture probs_occur="{numbers(chances)}">{facts}{surface}</{kind}Rupture>'


def non_parametric(*ruptures, name="N", weights=()):
    source = nrml.source("nonParametricSeismicSource", name, nrml.ACTIVE, *ruptures)
    return with_attributes(source, rup_weights=numbers(weights)) if len(weights) else source


def multi_fault(section_lists, chances, magnitudes, name="M"):
    ruptures = [
        rupture("multiPlanes", f'<sectionIndexes indexes="{",".join(map(str, own))}"/>', *facts, None)
        for own, *facts in zip(section_lists, chances, magnitudes, strict=True)
    ]
    return nrml.source("multiFaultSource", name, nrml.ACTIVE, *ruptures)


def with_attributes(element, **attributes):
    return element.replace(">", "".join(f' {key}="{value}"' for key, value in attributes.items()) + ">", 1)


def group(*sources, **attributes):
    element = f'<sourceGroup tectonicRegion="{nrml.ACTIVE}">\n' + "\n".join(sources) + "\n</sourceGroup>"
    return with_attributes(element, **attributes)


def write_job(folder, groups, sections=(), years=1, motions=("BooreAtkinson2008",), **settings):
    """In NRML 0.5. The sections get their numbers as ids."""
    model = f'<sourceModel name="made up" investigation_time="{years}">\n{"".join(groups)}</sourceModel>'
    files = {"model.xml": nrml.nrml(model, "0.5")}
    if len(sections):
        listed = "\n".join(
            f'<section id="{i}" name="{i}">{each}</section>' for i, each in enumerate(sections)
        )
        files["sections.xml"] = nrml.nrml(f'<geometryModel name="made up">\n{listed}</geometryModel>', "0.5")
    tree = nrml.logic_tree(
        nrml.branch_set("models", "sourceModel", {"model": (" ".join(files), 1)}), *settings.pop("sets", ())
    )
    branches = {f"g{index}": (name, 1 / len(motions)) for index, name in enumerate(motions)}
    return nrml.write_job(
        folder,
        motions=[nrml.motion_set(nrml.ACTIVE, branches)],
        files=files | {"source_tree.xml": tree},
        **{"investigation_time": years} | settings,
    )


def write_arrays(path, source_id, **arrays):
    with netCDF4.Dataset(path, "w") as file:
        group = file.createGroup(source_id)
        for name, values in arrays.items():
            values = np.array(values, object if name == "rupture_idxs" else None)
            axes = [
                group.createDimension(f"{name}{axis}", size).name for axis, size in enumerate(values.shape)
            ]
            group.createVariable(name, str if values.dtype == object else values.dtype, axes)[:] = values
