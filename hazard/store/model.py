"""A resolved job on disk, so that any rate can be computed again without the input files.

`model.json` holds the model values, each as a table of its fields with its stored name under `type`. Their
arrays lie end to end in `arrays.npz`, one member for each element type, referred to by start and shape.
"""

import dataclasses
import json
import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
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
from hazard.model.stored import KIND_OF_CLASS, KIND_OF_NAME
from hazard.model.values import TEXT_KINDS, fingerprint

FORMAT_VERSION = 2

_VALUES, _ARRAYS = "model.json", "arrays.npz"
_SCALARS = (str, float, int, bool, type(None))
_LISTED_LABELS = 100


def write_model(job: Job, folder: PathLike) -> None:
    """Write `job` into `folder`. The values go last, so a folder that has them is whole."""
    encoder = _Encoder()
    document = {"format_version": FORMAT_VERSION, "job": encoder.encoded(job), "modules": encoder.modules}
    text = json.dumps(document, separators=(",", ":"))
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
        for name, module in document.get("modules", {}).items():
            if name not in KIND_OF_NAME:
                with suppress(ImportError):
                    import_module(module)
        with (source / _ARRAYS).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            job = _decoded(document["job"], dict(archive))
        if not isinstance(job, Job):
            raise InputError(f"{_VALUES} holds no job")
        return job


class _Encoder:
    def __init__(self) -> None:
        self.pools: dict[str, list[NDArray[Any]]] = defaultdict(list)
        self.modules: dict[str, str] = {}  # where another process finds the kinds that users define
        self._sizes: dict[str, int] = defaultdict(int)

    def encoded(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if type(value) is tuple:
            return [item if type(item) in _SCALARS else self.encoded(item) for item in value]
        if kind := KIND_OF_CLASS.get(type(value)):
            if not type(value).__module__.startswith("hazard.model."):
                self.modules[kind.name] = type(value).__module__
            return {"type": kind.name} | {name: self.encoded(it) for name, it in kind.fields(value).items()}
        if isinstance(value, np.ndarray) and value.dtype.kind in TEXT_KINDS:
            return {"type": "texts", "items": value.ravel().tolist(), "shape": value.shape}
        if isinstance(value, np.ndarray):
            return {"type": "array", **self._pooled(value)}
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, bytes):
            return {"type": "bytes", **self._pooled(np.frombuffer(value, np.uint8))}
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {"type": "table", "items": {key: self.encoded(item) for key, item in value.items()}}
        if isinstance(value, Mapping):
            return {"type": "pairs", "items": self.encoded(tuple(value.items()))}
        if isinstance(value, list):
            return {"type": "list", "items": self.encoded(tuple(value))}
        raise TypeError(f"a {type(value).__name__} cannot be stored in a model: see hazard.model.stored")

    def _pooled(self, array: NDArray[Any]) -> dict[str, Any]:
        element = array.dtype.name
        self.pools[element].append(array.ravel())
        self._sizes[element] += array.size
        return {"element": element, "start": self._sizes[element] - array.size, "shape": array.shape}


def _decoded(value: Any, pools: Mapping[str, NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return tuple([item if type(item) in _SCALARS else _decoded(item, pools) for item in value])
    if not isinstance(value, dict):
        return value
    name = value.pop("type")
    if name in ("array", "bytes"):
        start, shape = value["start"], value["shape"]
        array = pools[value["element"]][start : start + math.prod(shape)].reshape(shape)
        return array if name == "array" else array.tobytes()
    if name == "texts":
        return np.array(value["items"], dtype=str).reshape(value["shape"])
    if name in ("list", "pairs"):
        return (list if name == "list" else dict)(_decoded(value["items"], pools))
    items = value["items"] if name == "table" else value
    fields = {key: item if type(item) in _SCALARS else _decoded(item, pools) for key, item in items.items()}
    if name == "table":
        return fields
    if name not in KIND_OF_NAME:
        raise InputError(f"holds a {name!r}, which this installation of hazard does not know")
    return KIND_OF_NAME[name].build(fields)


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
        # A run that began with fixed bins of the same step goes on with them, from its stored model.
        "integration": dataclasses.replace(job.integration, narrows_bins=False),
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
