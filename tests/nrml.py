"""Small made-up OpenQuake jobs, written as text."""

from pathlib import Path

ACTIVE, STABLE = "Active Shallow Crust", "Stable Continental Crust"
EXPONENTIAL = '<truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.6"/>'
LARGE = '<truncGutenbergRichterMFD aValue="3.2" bValue="0.9" minMag="6.0" maxMag="7.0"/>'
LAYER = "<upperSeismoDepth>1</upperSeismoDepth><lowerSeismoDepth>16</lowerSeismoDepth>"
SCALING = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
PLANES_AND_DEPTHS = """<nodalPlaneDist>
<nodalPlane probability="0.6" strike="20" dip="90" rake="0"/>
<nodalPlane probability="0.4" strike="115" dip="45" rake="90"/>
</nodalPlaneDist>
<hypoDepthDist>
<hypoDepth probability="0.3" depth="4"/><hypoDepth probability="0.7" depth="12"/>
</hypoDepthDist>"""
READS_XVF = '[BCHydroESHM20SInter]\nfaba_taper_model = "Step"'
SETTINGS = {
    "calculation_mode": "classical",
    "sites": "10.1 45.1, 10.45 45.3",
    "reference_vs30_value": 760,
    "reference_depth_to_1pt0km_per_sec": 40,
    "reference_depth_to_2pt5km_per_sec": 1.5,
    "intensity_measure_types_and_levels": '{"PGA": logscale(0.01, 1, 8), "SA(1.0)": logscale(0.01, 1, 8)}',
    "investigation_time": 1,
    "truncation_level": 3,
    "maximum_distance": 200,
    "width_of_mfd_bin": 0.2,
    "area_source_discretization": 10,
    "rupture_mesh_spacing": 4,
    "complex_fault_mesh_spacing": 5,
    "source_model_logic_tree_file": "source_tree.xml",
    "gsim_logic_tree_file": "gsim_tree.xml",
}


def nrml(content, version="0.4"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<nrml xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml">\n'
        f"{content}\n</nrml>\n"
    )


def source_model(*sources, version="0.4"):
    return nrml('<sourceModel name="made up">\n' + "\n".join(sources) + "\n</sourceModel>", version)


def source(kind, name, region, *parts):
    body = "\n".join(parts)
    return f'<{kind} id="{name}" name="{name}" tectonicRegion="{region}">\n{body}\n</{kind}>'


def point(name="P", rates=EXPONENTIAL, region=ACTIVE, at="10.2 45.2"):
    shape = f"<pointGeometry><gml:Point><gml:pos>{at}</gml:pos></gml:Point>{LAYER}</pointGeometry>"
    return source("pointSource", name, region, shape, SCALING, rates, PLANES_AND_DEPTHS)


def multi_point(name, kind, region=ACTIVE, **children):
    shape = f"<multiPointGeometry><gml:posList>10 45 10.3 45.25</gml:posList>{LAYER}</multiPointGeometry>"
    body = "".join(f"<{tag}>{text}</{tag}>" for tag, text in children.items())
    rates = f'<multiMFD kind="{kind}" size="2">{body}</multiMFD>'
    return source("multiPointSource", name, region, shape, SCALING, rates, PLANES_AND_DEPTHS)


def area(name="A", rates=EXPONENTIAL, region=ACTIVE, corners="9.9 44.9 10.4 44.95 10.35 45.35 9.95 45.25"):
    ring = f"<gml:LinearRing><gml:posList>{corners}</gml:posList></gml:LinearRing>"
    shape = (
        f"<areaGeometry><gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>{LAYER}</areaGeometry>"
    )
    return source("areaSource", name, region, shape, SCALING, rates, PLANES_AND_DEPTHS)


def _line(points):
    return f"<gml:LineString><gml:posList>{points}</gml:posList></gml:LineString>"


def simple_geometry(trace="10 44.9 10.05 45.15 10.25 45.4", dip=50, attributes=""):
    return f"<simpleFaultGeometry {attributes}>{_line(trace)}<dip>{dip}</dip>{LAYER}</simpleFaultGeometry>"


def simple_fault(name="F", rates=LARGE, region=ACTIVE, **shape):
    return source(
        "simpleFaultSource", name, region, simple_geometry(**shape), SCALING, rates, "<rake>90</rake>"
    )


def complex_fault(name="C", top="10 44.9 3 10.05 45.2 4 10 45.5 3", bottom="10.4 44.9 25 10.35 45.5 30"):
    edges = f"<faultTopEdge>{_line(top)}</faultTopEdge><faultBottomEdge>{_line(bottom)}</faultBottomEdge>"
    shape = f"<complexFaultGeometry>{edges}</complexFaultGeometry>"
    return source("complexFaultSource", name, ACTIVE, shape, SCALING, LARGE, "<rake>90</rake>")


def characteristic_fault(name="K", **shape):
    surface = f"<surface>{simple_geometry(**shape)}</surface>"
    return source(
        "characteristicFaultSource", name, ACTIVE, incremental("0.002", 7.0), "<rake>-90</rake>", surface
    )


def incremental(rates, first=5.1):
    return (
        f'<incrementalMFD minMag="{first}" binWidth="0.2"><occurRates>{rates}</occurRates></incrementalMFD>'
    )


def branch_set(name, kind, branches, **filters):
    """`branches` maps each id to its model and weight; a third item adds weights by measure."""
    attributes = "".join(f' {key}="{value}"' for key, value in filters.items())
    lines = [f'<logicTreeBranchSet branchSetID="{name}" uncertaintyType="{kind}"{attributes}>']
    for branch, (model, weight, *by_im) in branches.items():
        others = "".join(
            f'<uncertaintyWeight imt="{im}">{w}</uncertaintyWeight>' for im, w in dict(*by_im).items()
        )
        lines.append(
            f'<logicTreeBranch branchID="{branch}"><uncertaintyModel>{model}</uncertaintyModel>'
            f"<uncertaintyWeight>{weight}</uncertaintyWeight>{others}</logicTreeBranch>"
        )
    return "\n".join([*lines, "</logicTreeBranchSet>"])


def motion_set(region, branches):
    return branch_set(region.split()[0].lower(), "gmpeModel", branches, applyToTectonicRegionType=region)


def logic_tree(*sets):
    return nrml('<logicTree logicTreeID="tree">\n' + "\n".join(sets) + "\n</logicTree>")


def write_job(folder, sources=(), sets=(), motions=(), models=None, files=None, **settings):
    """A job.ini with its files. `models` gives several source models; a setting of None is left out."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    models = models or {"model": (sources or [point()], 1)}
    first = {name: (f"{name}.xml", weight) for name, (_, weight) in models.items()}
    lines = [f"{key} = {value}" for key, value in (SETTINGS | settings).items() if value is not None]
    texts = {
        **{f"{name}.xml": source_model(*own) for name, (own, _) in models.items()},
        "source_tree.xml": logic_tree(branch_set("models", "sourceModel", first), *sets),
        "gsim_tree.xml": logic_tree(*motions or [motion_set(ACTIVE, {"g1": ("BooreAtkinson2008", 1)})]),
        "job.ini": "\n".join(["[general]", *lines, ""]),
        **(files or {}),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "job.ini"
