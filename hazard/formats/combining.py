"""Whether a job computes every path of its tree, or only the components that they are sums of."""

from hazard.errors import InputError
from hazard.io import limits
from hazard.model.elimination import amount


def is_listed(components: bool | None, paths: int, table_entries: int) -> bool:
    """`components` is the job's setting; `table_entries` is the size of the largest table over all paths."""
    fits = paths <= limits.BRANCHES and table_entries <= limits.RATE_ENTRIES
    if not fits:
        raise InputError(f"the tree's {amount(paths)} paths are more than the limit for a cube")
    return fits and not components
