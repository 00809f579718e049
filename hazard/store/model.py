"""A resolved job on disk, so that any rate can be computed again without the input files.

`model.json` holds the model values, and `arrays.npz` their arrays, as `model_values` encodes them.
`checksums.json` has a CRC-32C of both files; format 1 lacks it.
"""

import json
import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np

from hazard.errors import InputError, located
from hazard.files import PathLike, write_durably
from hazard.io.text import third_party_parser
from hazard.io.toml_files import check_format_version
from hazard.model import Job
from hazard.model.stored import KIND_OF_NAME
from hazard.model.values import fingerprint
from hazard.store.hashes import input_hashes
from hazard.store.model_values import Encoder, decoded, write_pools
from hazard.store.zarr_format.shards import REPAIR

FORMAT_VERSION = 2

_VALUES, _ARRAYS, _CHECKSUMS = MODEL_FILES = "model.json", "arrays.npz", "checksums.json"
_BLOCK_BYTES = 1 << 22


def write_model(job: Job, folder: PathLike, inputs_hash: str = "") -> None:
    """Write `job` into `folder`. The checksums go last, so a folder that has them is whole."""
    encoder, target = Encoder(), Path(folder)
    document = {"format_version": FORMAT_VERSION, "job": encoder.encoded(job), "modules": encoder.modules}
    target.mkdir(parents=True, exist_ok=True)
    write_durably(target / _VALUES, [json.dumps(document, separators=(",", ":")).encode()])
    with (target / _ARRAYS).open("wb") as file:
        write_pools(file, encoder.pools)
        file.flush()
        os.fsync(file.fileno())
    write_durably(
        target / _CHECKSUMS, [json.dumps({**_checksums(target), "inputs_hash": inputs_hash}).encode()]
    )


def read_model(folder: PathLike, inputs_hash: str | None = None) -> Job:
    """With `inputs_hash`, the model must be that of the result which has this hash."""
    source = Path(folder)
    if not (source / _VALUES).is_file():
        raise InputError(f"holds no stored model: {_VALUES} is missing; {REPAIR}", folder)
    if _is_format_1(source):
        return _read_format_1(source, inputs_hash)
    if damaged := damaged_model_files(source, inputs_hash):
        raise InputError(f"is missing or damaged: {REPAIR}", source / damaged[0])
    return _read(source)


def damaged_model_files(folder: Path, inputs_hash: str | None) -> list[str]:
    """The names of the files that are missing, or are not as they were written for that result."""
    if _is_format_1(folder):
        with suppress(InputError):
            _read_format_1(folder, inputs_hash)
            return []
        return [_VALUES, _ARRAYS]
    found = _checksums(folder) | ({} if inputs_hash is None else {"inputs_hash": inputs_hash})
    try:
        written = json.loads((folder / _CHECKSUMS).read_bytes())
        return [name if name in MODEL_FILES else _CHECKSUMS for name in found if found[name] != written[name]]
    except (OSError, ValueError, KeyError, TypeError):
        return [name for name in MODEL_FILES if found.get(name) is None]


def is_stored_model(folder: Path) -> bool:
    return _beginning(folder).startswith(b'{"format_version":') and (folder / _ARRAYS).is_file()


def _is_format_1(folder: Path) -> bool:
    return _beginning(folder).startswith(b'{"format_version":1,') and not (folder / _CHECKSUMS).exists()


def _beginning(folder: Path) -> bytes:
    with suppress(OSError), (folder / _VALUES).open("rb") as file:
        return file.read(32)
    return b""


def _checksums(folder: Path) -> dict[str, Any]:
    found: dict[str, Any] = dict.fromkeys((_VALUES, _ARRAYS))
    for name in found:
        with suppress(FileNotFoundError, NotADirectoryError), (folder / name).open("rb") as file:
            found[name] = 0
            while block := file.read(_BLOCK_BYTES):
                found[name] = google_crc32c.extend(found[name], block)
    return found


def _read_format_1(folder: Path, inputs_hash: str | None) -> Job:
    """It has no checksums, but the result's hash covers every value that a rate depends on."""
    try:
        job = _read(folder)
    except InputError as error:
        raise InputError(f"{error.cause}; {REPAIR}", folder) from None
    if inputs_hash is not None and fingerprint(input_hashes(job)) != inputs_hash:
        raise InputError(f"is damaged: {REPAIR}", folder)
    return job


def _read(folder: Path) -> Job:
    with located(folder), third_party_parser("stored model"):
        document = json.loads((folder / _VALUES).read_bytes())
        check_format_version(document, FORMAT_VERSION)
        for name, module in document.get("modules", {}).items():
            if name not in KIND_OF_NAME:
                with suppress(ImportError):
                    import_module(module)
        with (folder / _ARRAYS).open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            job = decoded(document["job"], dict(archive))
        if not isinstance(job, Job):
            raise InputError(f"{_VALUES} holds no job")
        return job
