"""The bundled site study from job to report: python -m benchmarks.site_study"""

import resource
import subprocess
import sys
import tempfile
import time

STEPS = (
    "run aachen -o rock",
    "amplify rock --function aachen -o soil",
    "report soil -o dam.html",
)


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for step in STEPS:
            began, before = time.monotonic(), cpu_seconds()
            subprocess.run([sys.executable, "-m", "hazard", *step.split()], cwd=folder, check=True)
            print(f"hazard {step}: {time.monotonic() - began:.0f} s, {cpu_seconds() - before:.0f} CPU s")


if __name__ == "__main__":
    main()
