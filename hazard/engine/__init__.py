"""Tiles of branches and sites to arrays of rates. It knows nothing of files or of dask."""

from hazard.engine.advice import review
from hazard.engine.engine import Engine

__all__ = ["Engine", "review"]
