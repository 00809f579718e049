"""The headers of flatfiles: ours, NGA's, the European ESM's and New Zealand's."""

import re
import unicodedata
from typing import NamedTuple

from hazard.errors import InputError
from hazard.io.text import folded
from hazard.measures import canonical_im

# Beside the spellings in the table of parameters.
INPUT_HEADERS = {
    "mag": ("mw", "emec_mw", "moment_magnitude", "magnitude", "earthquake_magnitude"),
    "rake_deg": ("rake_angle", "es_rake"),
    "dip_deg": ("es_dip",),
    "strike_deg": ("es_strike",),
    "depth_km": ("depth", "hypocenter_depth", "hypocentre_depth", "ev_depth"),
    "ztor_km": ("depth_to_top_of_fault_rupture_model", "es_z_top"),
    "width_km": ("fault_rupture_width", "es_width"),
    "rrup_km": ("clstd", "rup_dist"),
    "rjb_km": ("joyner_boore_dist", "jb_dist"),
    "rx_km": ("rx_dist",),
    "ry0_km": ("ry0_dist",),
    "rhypo_km": ("rhyp", "hypd", "hyp_dist"),
    "repi_km": ("epid", "epi_dist"),
    "vs30": ("Vs30 (m/s) selected for analysis", "preferred_vs30"),
}
ID_HEADERS = ("record_id", "record", "record_sequence_number", "rsn")
ESM_HEADERS = ("epi_dist", "jb_dist")  # a file that has one gives accelerations in cm/s², without saying so

_UNIT = r"[\s_(\[]*(?P<unit>g|gal|%g|[a-z/2^]*/[a-z/2^]*)?[)\]]?"
_OUR_SPELLING = re.compile(r"(?P<name>pga|pgv|intensity|sa\s*\([^)]*\))" + _UNIT)
_OTHER_MEASURE = re.compile(r"(?:rotd50_)?(?P<name>pga|pgv|pgd|mmi|cav|ia|avgsa)" + _UNIT)
_PERIODS = (
    r"t(?P<period>\d+\.\d+)s",
    r"rotd50_t(?P<period>\d+_\d+)",
    r"p?sa[\s_(]*(?P<period>\d+(?:[._p]\d+)?)\s*(?:s|sec)?\)?",
    r"f(?P<frequency>\d+\.\d+)sa",
)
_OTHER_PERIOD = tuple(re.compile(pattern + _UNIT) for pattern in _PERIODS)


class MeasureHeader(NamedTuple):
    im: str
    unit: str  # "" if the header states none
    is_ours: bool  # spelt as in a job


def as_measure(header: str) -> MeasureHeader | None:
    """None for any other column, such as `PGA_U`, which is another component."""
    text = unicodedata.normalize("NFKC", folded(header))
    matches = (pattern.fullmatch(text) for pattern in (_OUR_SPELLING, _OTHER_MEASURE, *_OTHER_PERIOD))
    if (match := next(filter(None, matches), None)) is None:
        return None
    parts = match.groupdict()
    if "frequency" in parts:
        name = f"SA({1 / float(parts['frequency']):.3g})" if float(parts["frequency"]) else ""
    else:
        name = parts.get("name") or f"SA({re.sub('[_p]', '.', parts['period'])})"
    try:
        return MeasureHeader(canonical_im(name), parts["unit"] or "", match.re is _OUR_SPELLING)
    except InputError:
        if match.re is _OUR_SPELLING:
            raise
        return None
