"""Plain rows and values on standard output, as CSV or JSON."""

import csv
import json
import sys
from collections.abc import Iterable
from typing import Any


def print_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    from hazard.io.cells import safe_cell

    csv.writer(sys.stdout, lineterminator="\n").writerows(map(safe_cell, row) for row in (header, *rows))


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
