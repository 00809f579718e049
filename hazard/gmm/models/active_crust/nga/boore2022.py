"""Boore et al. (2022), Bull. Seismol. Soc. Am. 112: Chiou & Youngs (2014) adjusted to another region."""

import codecs
import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from hazard.errors import InputError, located
from hazard.gmm.base import Inputs
from hazard.gmm.coefficients import row_name
from hazard.gmm.data_files import DataFile, content_of, name_of
from hazard.gmm.models.active_crust.nga.chiou_youngs2008 import C2
from hazard.gmm.terms import positive
from hazard.measures import period_s

Rows = dict[str, list[float]]


class TargetRegion:
    """As in OpenQuake, the two tables are not interpolated: a measure without a row is not adjusted."""

    def __init__(
        self,
        add_delta_c1: bool,
        delta_gamma_file: DataFile | None,
        source_function_file: DataFile | None,
        host_stress: float | None,
        target_stress: float | None,
    ):
        if len({each is None for each in (source_function_file, host_stress, target_stress)}) > 1:
            raise InputError("source_function_tab, stress_par_host and stress_par_target go together")
        if any(stress is not None and stress <= 0 for stress in (host_stress, target_stress)):
            raise InputError("stress_par_host and stress_par_target must be positive")
        self._add_delta_c1 = add_delta_c1
        self._log_stress_ratio = (
            math.log10(target_stress / host_stress) if host_stress and target_stress else 0
        )
        self._gamma = _read(delta_gamma_file, ["c0", "c1", "c2", "c3"])
        self._chi = _read(source_function_file, ["chi_delta_pos", "chi_delta_neg"])
        self.notes = tuple(
            f"{option} adjusts only the measures that have a row in it: {', '.join(rows)}"
            for option, rows in (("delta_gamma_tab", self._gamma), ("source_function_tab", self._chi))
            if rows
        )

    def with_stress(self, c: SimpleNamespace, im: str) -> SimpleNamespace:
        """Another stress parameter moves the corner magnitude cM."""
        if im in self._chi:
            chi_higher, chi_lower = self._chi[im]
            delta_cm = (
                2 / 3 * (chi_higher if self._log_stress_ratio > 0 else chi_lower) * self._log_stress_ratio
            )
            c.cM += delta_cm
            c.c1 -= (C2 - c.c3) * delta_cm
        return c

    def delta_gamma(self, im: str, mag: Any) -> Any:
        return sum(c * (mag - 6) ** power for power, c in enumerate(self._gamma.get(im, ())))

    def with_delta_c1(self, ln_reference: Any, im: str, x: Inputs) -> Any:
        """The correction of long periods."""
        if not (self._add_delta_c1 and (period := period_s(im))):
            return ln_reference
        m = positive(x.mag - 7)
        nearness = 1 / np.cosh((0.2513 - 0.0419 * m) * np.minimum(x.rrup_km, 100))
        s = 0.2704 - 0.0694 * m + (0.0716 * m - 0.1342) * nearness
        corner_s = np.maximum(2 - m, 1e-3)  # the floor only keeps it finite from magnitude 9 up
        return ln_reference + s * positive(np.log(period / corner_s)) ** 2


def _read(file: DataFile | None, columns: list[str]) -> Rows:
    """A header, then a row for each measure. Blanks, commas or semicolons separate the cells."""
    if file is None:
        return {}
    content = content_of(file)
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    text = text.replace(",", ".").replace(";", " ") if ";" in text else text.replace(",", " ")
    header, *lines = [line.replace('"', "").split() for line in text.splitlines() if line.strip()] or [[]]
    header = [name.lower() for name in header]
    rows: Rows = {}
    with located(name_of(file)):
        if any(header.count(name) != 1 for name in ("imt", *columns)) or not lines:
            raise InputError(f"needs the columns IMT, {', '.join(columns)}, and at least one row")
        for cells in lines:
            row = dict(zip(header, cells, strict=False))
            label = row.get("imt", cells[0])
            try:
                values = [float(row[name]) for name in columns] if len(cells) == len(header) else []
            except ValueError:
                values = []
            if not (values and all(map(math.isfinite, values))):
                raise InputError(f"the row of {label} needs {len(columns)} numbers")
            if row_name(label) in rows:
                raise InputError(f"has two rows for {label}")
            rows[row_name(label)] = values
    return rows
