"""What a fit writes beside its scenario: the report, and the declustered catalogue."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hazard.io.output import save_csv
from hazard.plotting.report_items import Notice, ReportFigure, ReportItem, ReportTable, Section
from hazard.plotting.report_page import page
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.estimation.completeness import RegionalCompleteness
from hazard.seismicity.plots.catalogue import draw_completeness
from hazard.version import __version__


def catalogue_report(events: Catalogue, completeness: RegionalCompleteness) -> list[ReportItem]:
    complete = int((completeness.years_of(events) > 0).sum())
    account = [
        ("read", events.rows_read),
        *((f"dropped: {reason}", count) for reason, count in events.account().items()),
        ("kept, but outside the complete periods", len(events) - complete),
        ("kept and complete", complete),
    ]
    regions = [
        (
            region.name,
            ", ".join(map("{:g}: {}".format, region.table.magnitudes, region.table.first_years)),
            region.table.end_year,
            "estimated" if region.estimated else "given",
        )
        for region in completeness.regions
    ]
    return [
        *map(Notice, events.notes),
        ReportTable("Every row of the catalogue", ["Rows", "Number"], account),
        ReportTable("Completeness", ["Region", "Magnitude: first year", "End year", "Origin"], regions),
        ReportFigure(
            "Cumulative counts are straight while complete", draw_completeness(events, completeness)
        ),
    ]


def write_report(path: Path, title: str, notice: str, sections: Sequence[Section]) -> None:
    path.write_text(page(title, notice, f"Fitted by hazard {__version__}.", sections), encoding="utf-8")


def write_catalogue(path: Path, events: Catalogue, completeness: RegionalCompleteness) -> None:
    """The events that the fit saw, in columns that `hazard recurrence` and a recipe read again."""
    columns = {
        "time": np.datetime_as_string(events.time, "ms"),
        "longitude": events.lon,
        "latitude": events.lat,
        "depth_km": events.depth_km,
        "magnitude": events.magnitude.round(6),
        "complete": (completeness.years_of(events) > 0).astype(int),
        "file": np.array([Path(name).name for name in events.file]),
        "line": events.line,
    }
    cells = ([None if it != it else it for it in values.tolist()] for values in columns.values())
    save_csv(path, columns, zip(*cells, strict=True))
