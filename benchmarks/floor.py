"""The floor: the time zarr-python alone needs to read a finished cube and write it again."""

import itertools
import multiprocessing
import shutil
import time
from pathlib import Path

import zarr


def _copy_shards(source: Path, target: Path, part: int, parts: int) -> None:
    read, written = zarr.open_array(source, mode="r"), zarr.open_array(target, mode="r+")
    axes = [
        [slice(start, start + step) for start in range(0, length, step)]
        for length, step in zip(read.shape, read.shards, strict=True)
    ]
    for shard in itertools.islice(itertools.product(*axes), part, None, parts):
        written[shard] = read[shard]


def floor_seconds(cube: Path, copy: Path, cores: int = 2) -> float:
    """One process a core, each copying whole shards with the cube's own layout and codecs."""
    copy.mkdir()
    shutil.copy(cube / "rate" / "zarr.json", copy)
    try:
        with multiprocessing.get_context("spawn").Pool(cores) as pool:
            start = time.perf_counter()
            pool.starmap(_copy_shards, [(cube / "rate", copy, part, cores) for part in range(cores)])
            return round(time.perf_counter() - start, 1)
    finally:
        shutil.rmtree(copy)
