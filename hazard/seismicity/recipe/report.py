"""The report of a fit: one HTML file that holds its own pictures."""

import base64
import io
from collections.abc import Sequence
from html import escape
from pathlib import Path

from hazard.plotting.style import styled
from hazard.seismicity.catalogue.events import Catalogue
from hazard.seismicity.estimation.completeness import RegionalCompleteness
from hazard.seismicity.methods.base import Notice, ReportFigure, ReportItem, ReportTable
from hazard.seismicity.plots.catalogue import draw_completeness
from hazard.version import __version__

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70em; margin: 1em auto; padding: 0 1em; color: #222 }
h2 { border-top: 1px solid #bbb; padding-top: .6em; margin-top: 1.5em }
figure { margin: 1.2em 0; overflow-x: auto } figcaption { font-weight: 600; margin-bottom: .3em }
img { max-width: 100% } table { border-collapse: collapse; font-size: 13px }
td, th { padding: .15em .7em; text-align: left; border-bottom: 1px solid #ddd }
td { white-space: nowrap }
.notice { background: #fff3cd; padding: .4em .7em }
"""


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


def write_report(
    path: Path, title: str, notice: str, sections: Sequence[tuple[str, Sequence[ReportItem]]]
) -> None:
    links = (f'<a href="#part{index}">{escape(heading)}</a>' for index, (heading, _) in enumerate(sections))
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>",
        _html(Notice(notice)) if notice else "",
        f"<p>Fitted by hazard {__version__}.</p><nav>{' · '.join(links)}</nav>",
    ]
    for index, (heading, items) in enumerate(sections):
        lines += [f'<h2 id="part{index}">{escape(heading)}</h2>', *map(_html, items)]
    path.write_text("\n".join([*lines, "</html>\n"]), encoding="utf-8")


@styled
def _html(item: ReportItem) -> str:
    if isinstance(item, str):
        return f"<p>{escape(item)}</p>"
    if isinstance(item, Notice):
        return f'<p class="notice">{escape(item.text[:1].upper() + item.text[1:])}</p>'
    if isinstance(item, ReportTable):
        body = "\n".join(
            ["<table>", _row("th", item.headers), *(_row("td", row) for row in item.rows), "</table>"]
        )
    else:
        picture = io.BytesIO()
        item.figure.savefig(picture, format="png", dpi=100)
        source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        body = f'<img alt="{escape(item.caption)}" src="{source}">'
    return f"<figure><figcaption>{escape(item.caption)}</figcaption>{body}</figure>"


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (
        "" if cell is None else f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells
    )
    return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"
