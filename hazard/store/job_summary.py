"""The attribute `job` of a store."""

import dataclasses
import json
from typing import Any

from hazard.model import Job

_LISTED_LABELS = 100


def job_summary(job: Job) -> dict[str, Any]:
    """The job's settings and the outline of its model, as a few JSON values."""
    sites, tree, integration = job.sites, job.tree, job.integration
    summary = {
        "name": job.name,
        "ims": job.ims,
        "levels": dict(zip(job.ims, job.levels.tolist(), strict=True)),
        "sites": {
            "count": len(sites),
            "spacing_deg": sites.spacing_deg,
            **{
                name: [getattr(sites, name).min(), getattr(sites, name).max()]
                for name in ("lon", "lat", "vs30")
            },
        },
        "branches": len(tree),
        "rate_models": len(tree.distribution_of),
        "sources": len(tree.sources),
        "tree": {
            level: list(dict.fromkeys(labels))[:_LISTED_LABELS] for level, labels in tree.labels.items()
        },
        "ground_motion": {
            motions.region: [dataclasses.asdict(choice) for choice in motions.choices[:_LISTED_LABELS]]
            for motions in tree.ground_motion_sets
        },
        "plugins": list(job.plugins),
        "integration": {
            "max_distance": {name: dataclasses.asdict(km) for name, km in integration.max_distance.items()},
            "truncation": integration.truncation,
            "magnitude_step": integration.magnitude_step,
            "refinement": integration.refinement,
        },
        "statistics": dataclasses.asdict(job.statistics),
        "storage": dataclasses.asdict(job.storage),
        "notice": job.notice,
        "notes": job.notes,
        "provenance": dict(job.provenance),
    }
    return json.loads(json.dumps(summary, default=_plain))


def _plain(value: Any) -> Any:
    """Data files are in the stored model, not here."""
    return f"{len(value):,} bytes" if isinstance(value, bytes) else value.tolist()
