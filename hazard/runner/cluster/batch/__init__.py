"""Batch systems: dask-jobqueue's clusters with a watcher, and job arrays."""
