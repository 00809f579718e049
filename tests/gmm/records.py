"""OpenQuake's results for one file's models: fingerprints of ln median, sigma, tau and phi by measure."""

import json
from pathlib import Path

SCENARIOS = 240
_FOLDER = Path(__file__).parent / "recorded"


def recorded(file):
    path = _FOLDER / f"{file}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def record(file, fingerprints):
    lines = [
        f"{json.dumps(label)}: {json.dumps(values.round(7).tolist(), separators=(',', ':'))}"
        for label, values in fingerprints.items()
    ]
    (_FOLDER / f"{file}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
