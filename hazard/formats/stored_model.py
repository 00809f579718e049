"""A resolved job on disk, so that any rate can be computed again without the input files.

`model.json` holds the model values, each as a table of its fields with its class under `type`. Their arrays
lie end to end in `arrays.npz`, one member for each element type, and are referred to by start and shape.
"""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard import model
from hazard.errors import InputError, located
from hazard.files import PathLike
from hazard.io.text import third_party_parser
from hazard.io.toml_files import check_format_version
from hazard.model import GutenbergRichter, Job
from hazard.model.values import fingerprint

FORMAT_VERSION = 1

_VALUES, _ARRAYS = "model.json", "arrays.npz"
_ELEMENTS = {"f": "float64", "i": "int32", "u": "int32", "b": "bool"}
_CLASSES: dict[str, Any] = {
    name: value for name in model.__all__ if dataclasses.is_dataclass(value := getattr(model, name))
}
_FIELDS = {name: [field.name for field in dataclasses.fields(value)] for name, value in _CLASSES.items()}
_SCALARS = (str, float, int, bool, type(None))
_LISTED_LABELS = 100


def write_model(job: Job, folder: PathLike) -> None:
    """Write `job` into `folder`. The values go last, so a folder that has them is whole."""
    encoder = _Encoder()
    text = json.dumps({"format_version": FORMAT_VERSION, "job": encoder.encoded(job)}, separators=(",", ":"))
    target = Path(folder)
    target.mkdir(parents=True, exist_ok=True)
    (target / _VALUES).unlink(missing_ok=True)
    pools: dict[str, Any] = {element: np.concatenate(parts) for element, parts in encoder.pools.items()}
    np.savez(target / _ARRAYS, **pools)
    partial = target / f"{_VALUES}.partial"
    partial.write_text(text, encoding="utf-8")
    partial.replace(target / _VALUES)


def read_model(folder: PathLike) -> Job:
    source = Path(folder)
    if not (source / _VALUES).is_file():
        raise InputError(f"holds no stored model: {_VALUES} is missing", folder)
    with located(folder), third_party_parser("stored model"):
        document = json.loads((source / _VALUES).read_bytes())
        check_format_version(document, FORMAT_VERSION)
        with (source / _ARRAYS).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            job = _decoded(document["job"], dict(archive))
        if not isinstance(job, Job):
            raise InputError(f"{_VALUES} holds no job")
        return job


class _Encoder:
    def __init__(self) -> None:
        self.pools: dict[str, list[NDArray[Any]]] = {}
        self._sizes = dict.fromkeys(_ELEMENTS.values(), 0)

    def encoded(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if isinstance(value, tuple):
            return [item if type(item) in _SCALARS else self.encoded(item) for item in value]
        if (name := type(value).__name__) in _FIELDS:
            return {"type": name} | {field: self.encoded(getattr(value, field)) for field in _FIELDS[name]}
        if isinstance(value, np.ndarray):
            element = _ELEMENTS[value.dtype.kind]
            self.pools.setdefault(element, []).append(value.astype(element, copy=False).ravel())
            start = self._sizes[element]
            self._sizes[element] += value.size
            return {"type": "array", "element": element, "start": start, "shape": value.shape}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, Mapping):
            return {"type": "table", "items": {key: self.encoded(item) for key, item in value.items()}}
        if isinstance(value, list):
            return {"type": "list", "items": self.encoded(tuple(value))}
        raise TypeError(f"a {name} cannot be stored in a model")


def _decoded(value: Any, pools: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return tuple([item if type(item) in _SCALARS else _decoded(item, pools) for item in value])
    if not isinstance(value, dict):
        return value
    kind = value.pop("type")
    if kind == "array":
        start, shape = value["start"], value["shape"]
        return pools[value["element"]][start : start + math.prod(shape)].reshape(shape)
    if kind == "list":
        return list(_decoded(value["items"], pools))
    items = value["items"] if kind == "table" else value
    fields = {key: item if type(item) in _SCALARS else _decoded(item, pools) for key, item in items.items()}
    return fields if kind == "table" else _CLASSES[kind](**fields)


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
    return json.loads(json.dumps(summary, default=lambda value: value.tolist()))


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
        ),
        "ground_motion": (tree.ground_motion_sets, job.plugins),
        "integration": job.integration,
        "rounding": job.storage.rounding,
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
