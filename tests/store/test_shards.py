"""Our own shard writer and reader, against zarr's."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
import zarr
from hypothesis import given
from hypothesis import strategies as st

from hazard import InputError
from hazard.model import GutenbergRichter, Storage
from hazard.store.headers import read_header
from hazard.store.rates import Cube, as_stored, create_cube
from hazard.store.schema import cube_header
from hazard.store.tile_plan import Tile, TilePlan, plan_tiles
from hazard.store.zarr_format.shards import DamagedShard
from hazard.store.zarr_format.small_files import read_metadata, read_small_array, write_small_array
from tests.builders import make_job


def empty_cube(folder, plan, job=None):
    job = job or make_job()
    create_cube(folder / "cube.zarr", cube_header(job, np.arange(len(job.sites)), plan, "hash", {}))
    return Cube(folder / "cube.zarr", plan)


def filled_cube(folder, plan):
    cube, rates = empty_cube(folder, plan), np.random.default_rng(0).random(plan.shape, np.float32)
    for tile in plan.tiles():
        block = rates[plan.branch_slice(tile.branch_block), plan.site_slice(tile.site_block)]
        cube.write_tile(tile, np.moveaxis(block, 2, 0), folder)
    return cube, rates


def read_back(cube):
    def block(site_block, im):
        return np.concatenate([strip.copy() for strip in cube.read_strips(site_block, im)], axis=1)

    blocks, ims = range(cube.plan.site_blocks), range(cube.plan.ims)
    return np.stack([np.concatenate([block(b, im) for b in blocks], axis=1) for im in ims], axis=2)


@pytest.mark.parametrize(
    "plan",
    [
        TilePlan(3, 2, 2, 4, 1, 1),
        TilePlan(7, 5, 1, 1, 3, 2),
        TilePlan(2051, 3, 1, 3, 2051, 1),
        TilePlan(2051, 41, 2, 3, 2051, 32),
        TilePlan(2500, 37, 1, 2, 2048, 37),
    ],
)
def test_zarr_reads_what_we_write_and_we_read_what_zarr_writes(tmp_path, plan):
    cube, rates = filled_cube(tmp_path, plan)
    array = zarr.open_array(tmp_path / "cube.zarr/rate")
    np.testing.assert_array_equal(array[...], rates)
    np.testing.assert_array_equal(read_back(cube), rates)
    array[...] = 2 * rates
    np.testing.assert_array_equal(read_back(cube), 2 * rates)
    assert not list(tmp_path.glob("*.partial"))


@pytest.mark.parametrize(
    "values",
    [
        np.array([["Köln", ""], ["a", "b"]], np.dtypes.StringDType()),
        np.array([np.nan, 1.5]),
        np.array([True, False]),
        np.arange(300, dtype=np.int32),
    ],
)
def test_a_small_array_is_as_zarr_writes_it(tmp_path, values):
    ours, zarrs, dims = tmp_path / "ours", tmp_path / "zarrs", ["x", "y"][: values.ndim]
    write_small_array(ours, values, dims, {"units": "g"})
    codecs = [zarr.codecs.BloscCodec(cname="lz4", clevel=5), zarr.codecs.Crc32cCodec()]
    options = {"compressors": codecs, "dimension_names": dims, "attributes": {"units": "g"}}
    dtype = str if values.dtype.kind == "T" else values.dtype
    zarr.create_array(zarrs, shape=values.shape, chunks=values.shape, dtype=dtype, **options)[...] = values
    assert read_metadata(ours) == read_metadata(zarrs)
    np.testing.assert_array_equal(zarr.open_array(ours)[...], values)
    np.testing.assert_array_equal(read_small_array(zarrs, read_metadata(zarrs)), values)


def test_no_hazard_is_stored_as_zero_and_the_rest_is_nan(tmp_path):
    empty_cube(tmp_path, TilePlan(1, 2, 1, 3, 1, 1)).write_tile(Tile(0, 1), [np.zeros((1, 1, 3))], tmp_path)
    np.testing.assert_array_equal(zarr.open_array(tmp_path / "cube.zarr/rate")[0, :, 0, 0], [np.nan, 0])


def test_every_cut_and_every_flipped_byte_is_found(tmp_path):
    cube, _ = filled_cube(tmp_path, TilePlan(2, 2, 1, 3, 2, 2))
    position = (0, 0, 0, 0)
    path = cube.shards.path(position)
    whole = path.read_bytes()
    assert cube.shards.is_whole(position, verify=True)
    for place in range(len(whole)):
        path.write_bytes(whole[:place])
        assert not cube.shards.is_whole(position)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        assert not cube.shards.is_whole(position, verify=True)
        with pytest.raises(DamagedShard):
            read_back(cube)


def test_a_worker_of_a_dead_run_cannot_write(tmp_path):
    cube = empty_cube(tmp_path, TilePlan(1, 1, 1, 3, 1, 1))
    with pytest.raises(FileNotFoundError):
        cube.write_tile(Tile(0, 0), [np.ones((1, 1, 3))], tmp_path / "removed")
    assert not cube.shards.path((0, 0, 0, 0)).exists()


def test_any_level_name_and_label_survive(tmp_path):
    job = make_job()
    labels = {"weight": ("Köln",), "b value/../x": ("",), "b_value____x": ("two words",)}
    job = replace(job, tree=replace(job.tree, labels=labels))
    empty_cube(tmp_path, TilePlan(1, 2, 1, 15, 1, 2), job)
    cube = xr.open_zarr(tmp_path / "cube.zarr", consolidated=False)
    on_branch = {
        name: array.item() for name, array in cube.load().coords.items() if array.dims == ("branch",)
    }
    assert on_branch == {"weight_label": "Köln", "b_value____x": "", "b_value____x_label": "two words"}
    assert read_header(tmp_path / "cube.zarr").arrays["weight"] == [1]


@given(st.integers(1, 9000), st.integers(1, 900), st.integers(1, 9000), st.integers(1, 900))
def test_a_tile_is_exactly_one_shard_of_whole_chunks(branches, sites, tile_branches, tile_sites):
    plan = TilePlan(branches, sites, 1, 5, min(tile_branches, branches), min(tile_sites, sites))
    chunk, shard = plan.chunk_and_shard()
    for axis, tile in enumerate((plan.tile_branches, plan.tile_sites)):
        assert shard[axis] % chunk[axis] == 0
        assert shard[axis] == tile or shard[axis] >= tile == plan.shape[axis]


def test_the_rates_of_a_single_site_compress(tmp_path):
    cube = empty_cube(tmp_path, TilePlan(1010, 1, 1, 25, 1010, 1))
    rates = as_stored(np.random.default_rng(0).uniform(1, 2, (1010, 1, 25)), rounding=True)
    assert sum(map(len, cube.shards.encode((0, 0, 0, 0), rates))) < rates.nbytes / 2


def grid_job(sites, rate_models=1, **fields):
    points = np.column_stack([np.linspace(5, 9, sites), np.full(sites, 50)])
    return make_job(
        sites=points, rate_models=[[GutenbergRichter(3, 1, 5, 6, "cumulative")]] * rate_models, **fields
    )


def test_tiles_are_many_enough_and_their_memory_does_not_grow_with_the_sites():
    def engine_bytes(branches, sites):
        return 20_000 * branches * sites

    few, some, many = (plan_tiles(grid_job(sites, 2000), engine_bytes) for sites in (16, 100, 50_000))
    assert few.tile_count == 1 and some.tile_count >= 16
    assert many.tile_branches == 2000 and 1e9 < many.task_bytes(engine_bytes) <= 3e9


def test_more_tiles_than_the_limit_are_refused():
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        plan_tiles(grid_job(2000, 600, storage=Storage(tile_branches=1, tile_sites=1)), lambda *_: 0)
