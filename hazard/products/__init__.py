"""What engineers take from a result: spectra, maps, deaggregation, plots, exports and the viewer."""

import os

from hazard.products.analysis.comparison import compare
from hazard.products.remote import fetched, is_url
from hazard.products.result import Result
from hazard.products.site import Site

__all__ = ["Result", "Site", "compare", "open"]


def open(folder: str | os.PathLike[str]) -> Result:
    """The finished result in a folder that `hazard run` or `hazard reweight` wrote, or at a URL of fsspec."""
    return Result(fetched(str(folder)) if is_url(folder) else folder)
