"""The last words of a run."""

import logging
from collections import Counter

import numpy as np

from hazard.cube import MapFlag
from hazard.measures import unit_of
from hazard.runner.console.wording import counted
from hazard.store.folder import Folder
from hazard.store.headers import read_header
from hazard.store.stats import Stats

log = logging.getLogger("hazard")

_PNG_END = b"IEND\xaeB`\x82"
_GAPS = {
    MapFlag.ABOVE_LEVELS: "warning: {} are NaN because they lie above the highest level; add higher levels",
    MapFlag.BELOW_LEVELS: "warning: {} are NaN because they lie below the lowest level; add lower levels",
    MapFlag.BELOW_THRESHOLD: "{} are NaN (below threshold): shaking there is rarer than the return period",
}


def summarise(folder: Folder) -> None:
    header, stats = read_header(folder.stats), Stats(folder.stats)
    flags: Counter[int] = Counter()
    first_map = []
    for block in range(header.plan.site_blocks):
        first_map.append(stats.read_block("mean_map", block)[0, :, 0].copy())
        for name in ("mean_map_flag", "quantile_map_flag"):
            flags.update(dict(enumerate(np.bincount(stats.read_block(name, block).ravel()).tolist())))

    values, im = np.concatenate(first_map), str(header.arrays["im"][0])
    if not np.isnan(values).all():
        top, years = np.nanargmax(values), header.arrays["return_period"][0]
        place = f"{header.arrays['lon'][top]:g}, {header.arrays['lat'][top]:g}"
        amount = f"{values[top]:.3g} {unit_of(im)}"
        if len(values) > 1:
            amount = f"from {np.nanmin(values):.3g} to {amount}, highest"
        log.info(f"Mean {im} at {years:g} years: {amount} at {place}")
    for flag, text in _GAPS.items():
        if flags[flag]:
            level = logging.INFO if flag == MapFlag.BELOW_THRESHOLD else logging.WARNING
            log.log(level, text.format(f"{flags[flag]:,} of {counted(flags.total(), 'map value')}"))
    if header.is_of_components:
        from hazard.products import Result
        from hazard.products.sampling_errors import error_note

        log.info(error_note(Result(folder.path).stats))
    if flags[MapFlag.AT_CLIFF]:
        from hazard.products import Result
        from hazard.products.cliffs import cliff_advice

        log.warning(f"warning: {cliff_advice(Result(folder.path).stats)}")


def ensure_overview(folder: Folder) -> None:
    if folder.overview.is_file() and folder.overview.read_bytes().endswith(_PNG_END):
        return
    try:
        from hazard.products.plots.overview import draw_overview

        folder.overview.unlink(missing_ok=True)
        draw_overview(folder.path)
    except OSError:
        raise
    except Exception as error:  # the numbers are whole, and matter more than their picture
        log.warning(f"warning: could not draw {folder.overview.name}: {error!r}")
