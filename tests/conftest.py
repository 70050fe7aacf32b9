import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of cases and data that may not be committed."""
    folder = os.environ.get("HEADWATER_SHARED")
    if not folder or not Path(folder, "cases").is_dir():
        pytest.skip("set HEADWATER_SHARED to the folder of reference cases and data")
    return Path(folder).resolve()
