"""The hashes by which a run knows that a folder holds its job."""

import dataclasses
import json
from typing import Any

import numpy as np

from hazard import model
from hazard.model import GutenbergRichter, Job
from hazard.model.values import fingerprint


def input_hashes(job: Job) -> dict[str, str]:
    """A hash of each part that the cube depends on: not of names, notes, statistics or tile sizes."""
    tree = job.tree
    parts = {
        "sites": job.sites,
        "ims": job.ims,
        "levels": job.levels,
        "sources": tree.sources,
        "rates": (_packed(tree.distributions), tree.distribution_of),
        "tree": (
            tree.rate_model_of,
            tree.ground_motion_of,
            json.dumps(list(tree.labels.items())),
            tree.weight,
            tree.im_weight,
            tree.map_weights,
            *([tree.components] if tree.components else []),
        ),
        "ground_motion": (tree.ground_motion_sets, job.plugins),
        # A run that began with fixed bins of the same step goes on with them, from its stored model.
        "integration": dataclasses.replace(job.integration, narrows_bins=False),
        "rounding": job.storage.rounding,
        **({"soil": job.soil} if job.soil else {}),
    }
    return {name: fingerprint(part) for name, part in parts.items()}


def _packed(distributions: tuple[model.Distribution, ...]) -> tuple[Any, ...]:
    """Gutenberg-Richter distributions come by the ten thousand, and hash far faster as one array."""
    rows = [
        (
            index,
            it.a,
            it.b,
            it.min_magnitude,
            it.max_magnitude,
            it.convention == "density",
            *it.covariance,
            it.z,
        )
        for index, it in enumerate(distributions)
        if isinstance(it, GutenbergRichter)
    ]
    return np.array(rows, np.float64), [it for it in distributions if not isinstance(it, GutenbergRichter)]
