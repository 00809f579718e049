from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of published data and reference results beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "verification").is_dir():
        pytest.skip("needs the published data and reference results in ../shared")
    return folder
