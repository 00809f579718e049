"""The report's account of the sources, the logic tree and the soil."""

import json
import re

import numpy as np
import pandas as pd

from hazard.model import Sites
from hazard.model.logic_tree.elimination import amount
from hazard.plotting.report_items import ReportFigure
from hazard.products.analysis.model_summary import Catalogue, nearest_sources, recurrence_of, tree_levels
from hazard.products.plots.model import draw_recurrence, draw_sources, draw_tree
from hazard.products.plots.soil import draw_amplification
from hazard.products.site_report.draft import Draft, Items, Part

_MOST_SOURCES_LISTED, _MOST_SOURCES_DRAWN = 200, 12


def _place(draft: Draft) -> Sites:
    return draft.stores.job.sites.take(np.array([draft.site.index]))


def sources(draft: Draft) -> Items:
    job = draft.stores.job
    ids = nearest_sources(job, _place(draft))
    yield ReportFigure("The sources about the site", draw_sources(job, _place(draft), job.name, ""))
    rows = [
        (
            own.source.id,
            re.sub(r"(?<!^)(?=[A-Z])", " ", type(own.source).__name__.removesuffix("Source")).lower(),
            own.source.region,
            own.presence,
            own.magnitudes[0],
            own.mean[0],
            round(float(own.largest_magnitude), 2),
            len(own.variants),
        )
        for own in recurrence_of(draft.stores, ids[:_MOST_SOURCES_LISTED])
        if own.magnitudes.size
    ]
    columns = [
        "source",
        "kind",
        "region",
        "weight",
        "from_M",
        "mean_events_a_year",
        "largest_M",
        "rate_models",
    ]
    some = (
        f"The nearest {_MOST_SOURCES_LISTED} of {len(ids):,} sources"
        if len(ids) > _MOST_SOURCES_LISTED
        else "Sources"
    )
    caption = f"{some}, nearest first. The weight is that of the paths that have the source"
    yield draft.table("Sources", caption, pd.DataFrame(rows, columns=columns))


def logic_tree(draft: Draft) -> Items:
    job, levels = draft.stores.job, tree_levels(draft.stores)
    paths = amount(job.tree.components.path_count if job.tree.components else len(job.tree))
    yield (
        f"Paths through the logic tree: {paths}. The weights shown are those for {draft.all_ims[0]}, "
        "among the paths that pass each level."
    )
    if levels:
        yield ReportFigure("The logic tree", draw_tree(levels, job.name, ""))
        rows = [(level.name, *choice) for level in levels for choice in level.weights.items()]
        draft.sheet(
            "Logic tree", "Every level's choices", pd.DataFrame(rows, columns=["level", "choice", "weight"])
        )
    weights, motions = draft.stores.row_weights(0), []
    for own, taken in zip(job.tree.ground_motion_sets, job.tree.ground_motion_of.T, strict=True):
        counts = _of_region(draft, own.region) * weights
        shares = np.bincount(taken, counts, len(own.choices)) / (counts.sum() or 1)
        for choice, share in zip(own.choices, shares, strict=True):
            changes = [it for it in (choice.options, *choice.adjustments) if it]
            told = "; ".join(
                json.dumps(it, default=lambda _: "a file").replace('"', "")[1:-1] for it in changes
            )
            motions.append((own.region, choice.name, choice.scale, told, share))
    frame = pd.DataFrame(motions, columns=["region", "model", "scale", "options", "weight"])
    yield draft.table("Ground motion", "Ground-motion models", frame[frame["weight"] > 0])


def _of_region(draft: Draft, region: str) -> np.ndarray:
    """The rows whose choice of ground motion there counts: a component has one region only."""
    tree = draft.stores.job.tree
    return np.array(tree.labels["tectonic_region"]) == region if tree.components else np.ones(len(tree), bool)


def recurrence(catalogue: Catalogue | None) -> Part:
    def recurrence(draft: Draft) -> Items:
        job = draft.stores.job
        found = recurrence_of(
            draft.stores, nearest_sources(job, _place(draft))[:_MOST_SOURCES_DRAWN], catalogue
        )
        counted = ", with the catalogue's complete events in each zone" * bool(catalogue)
        yield ReportFigure(
            f"Recurrence of the nearest sources{counted}", draw_recurrence(found, job.name, "")
        )
        rows = [
            (own.source.id, *row)
            for own in found
            for row in zip(own.magnitudes, own.mean, own.variants.min(0), own.variants.max(0), strict=True)
        ]
        columns = ["source", "magnitude", "mean", "lowest", "highest"]
        draft.sheet(
            "Recurrence", "Events a year at or above a magnitude", pd.DataFrame(rows, columns=columns)
        )
        if counts := [
            (own.source.id, *row) for own in found if own.observed is not None for row in own.observed
        ]:
            frame = pd.DataFrame(counts, columns=["source", "magnitude", "rate", "standard_error"])
            draft.sheet("Catalogue", "Observed events a year at or above a magnitude", frame)

    return recurrence


def soil(draft: Draft) -> Items:
    job = draft.stores.job
    if job.soil is None:
        return
    (code,), alternatives = job.soil.codes_of(_place(draft)), job.soil.alternatives
    functions, labels = job.soil.functions[code], alternatives.labels if alternatives else ("soil",)
    shown = {im: dict(zip(labels, functions[im], strict=True)) for im in draft.ims}
    yield ReportFigure(
        "Amplification from rock to soil: median and ± 1 σ", draw_amplification(shown, job.name)
    )
    rows = [
        (im, label, *row)
        for im in draft.all_ims
        for label, own in zip(labels, functions[im], strict=True)
        for row in zip(own.rock_levels, own.median, own.sigma, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["im", "alternative", "rock_level", "median", "sigma"])
    draft.sheet("Amplification", "Soil over rock motion; accelerations in g", frame)
