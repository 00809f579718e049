"""The files of zarr's format: metadata, small arrays and shards."""
