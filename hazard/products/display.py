"""A result as a notebook shows it."""

from html import escape

import numpy as np

from hazard.products.choices import MEAN, quantile_name
from hazard.products.stored_result import StoredResult

_MOST_SITES_NAMED = 6


def as_html(result: StoredResult) -> str:
    stats, box, usual = result.stats, result.site_grid.box, result.map()
    ids, known = stats["site_id"].values[np.argsort(stats["site_row"].values)], usual.dropna("site").values
    extent = f"{len(ids):,}, from {box.west:g},{box.south:g} to {box.east:g},{box.north:g}"
    span = f"{known.min():.3g} to {known.max():.3g} {usual.attrs['units']}" if known.size else "no value"
    facts = {
        "Folder": str(result.folder),
        "Branches": stats.attrs.get("paths", f"{result.stores.header.plan.branches:,}"),
        "Sites": ", ".join(ids) if len(ids) <= _MOST_SITES_NAMED else extent,
        "Measures": ", ".join(result.ims),
        "Statistics": ", ".join([MEAN, *map(quantile_name, stats["quantile"].values)]),
        "Stored return periods": ", ".join(f"{years:g}" for years in result.return_periods) + " years",
        usual.attrs["long_name"]: span,
        "Notice": result.notice,
    }
    rows = "".join(
        f'<tr><th>{escape(name)}</th><td style="text-align: left">{escape(text)}</td></tr>'
        for name, text in facts.items()
        if text
    )
    return f"<table><caption>{escape(result.name)}</caption>{rows}</table>"
