"""Our results beside those stored with OpenQuake's public test jobs and with the models in ../shared.

python -m benchmarks.openquake_cases [NAME ...]

Jobs whose ground-motion models are not built in need a Python that has OpenQuake too.
"""

import json
import sys
from pathlib import Path

from hazard.errors import InputError
from tests.stored_results import PUBLIC_JOBS, SHARED, stored_errors

# OpenQuake fills in this parameter, though the site model lacks it.
NEEDED_SETTINGS = {"case_37": {"sites.in_cshm": True}}


def worst_percent(folder: Path) -> float | str:
    if "amplification_csv" in (folder / "job.ini").read_text(encoding="utf-8"):
        return "on soil: tests/products/test_soil.py compares it"
    try:
        errors = stored_errors(folder, overrides=NEEDED_SETTINGS.get(folder.name))
    except InputError as error:
        return f"refused: {error.cause[:80]}"
    return round(100 * max(errors.values()), 3) if errors else "runs; no curve is stored"


def measure(_: Path, names: tuple[str, ...] = ("",)) -> dict:
    stored = sorted([*PUBLIC_JOBS.glob("*/*/expected"), *SHARED.glob("models/*/expected")])
    folders = {f"{path.parents[1].name}/{path.parent.name}": path.parent for path in stored}
    return {case: worst_percent(folder) for case, folder in folders.items() if any(n in case for n in names)}


if __name__ == "__main__":
    print(json.dumps({"worst_error_percent": measure(Path(), tuple(sys.argv[1:]) or ("",))}, indent=1))
