"""Compares a model with the verification tables that OpenQuake distributes."""

import numpy as np
import pandas as pd

from hazard import gmm
from hazard.parameters import PARAMETERS

_PREFIXES = {"site": "site", "rupture": "rup", "distance": "dist"}
_INPUTS = {
    f"{_PREFIXES[each.owner]}_{each.openquake_name}".lower(): name
    for name, each in PARAMETERS.items()
    if each.owner in _PREFIXES
}
_RESULTS = {
    "MEAN": "median",
    "TOTAL_STDDEV": "sigma",
    "INTER_EVENT_STDDEV": "tau",
    "INTRA_EVENT_STDDEV": "phi",
}


def largest_errors(case, folder):
    """The largest |computed / table - 1| over every cell, for each kind of result. For a 0, |computed|."""
    errors = {}
    for pattern in case.tables.split():
        paths = sorted(folder.glob(pattern))
        assert paths, f"no table is named {pattern}"
        for path in paths:
            table = pd.read_csv(path, skipinitialspace=True).rename(columns=lambda name: name.strip().lower())
            for kind, rows in table.groupby("result_type"):
                result = _RESULTS[kind.strip()]
                errors[result] = float(np.maximum(errors.get(result, 0), _error(case, rows, result)))
    return errors


def _error(case, rows, result):
    columns = [column for column in rows if column in ("pga", "pgv") or column[0].isdigit()]
    ims = [column.upper() if column.isalpha() else f"SA({float(column)})" for column in columns]
    inputs = case.table_inputs({_INPUTS[key]: rows[key].to_numpy() for key in rows if key in _INPUTS})
    estimate = case.model.estimate(gmm.Inputs(**{**case.given, **inputs}), ims)
    computed = np.exp(estimate.ln_median) if result == "median" else getattr(estimate, result)
    expected = rows[columns].to_numpy(float)
    errors = np.abs(computed.T - expected) / np.where(np.abs(expected) < 1e-15, 1, np.abs(expected))
    return errors[:, ~np.isin(ims, case.ims_not_in_tables)].max()
