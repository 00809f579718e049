"""Whether a job computes every path of its tree, or only the components that they are sums of."""

from hazard.errors import InputError
from hazard.io import limits
from hazard.model.logic_tree.elimination import amount


def is_listed(components: bool | None, paths: int, table_entries: int) -> bool:
    """`components` is the job's setting; `table_entries` is the size of the largest table over all paths."""
    fits = paths <= limits.BRANCHES and table_entries <= limits.RATE_ENTRIES
    if components is False and not fits:
        raise InputError(
            f"a cube of the tree's {amount(paths)} paths would pass the limit of {limits.BRANCHES:,} "
            f"branches, or of {limits.RATE_ENTRIES:,} entries in a table over them: leave out "
            "storage.components = false"
        )
    return fits and not components
