import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as the command does
os.environ.pop("REGIONRISK_LANG", None)  # the tests read English unless they ask for another


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a file's tests on one worker, and the service's too, which share a slow start."""
    for item in items:
        in_service = item.path.parent == Path(__file__).with_name("service")
        item.add_marker(pytest.mark.xdist_group("service" if in_service else item.location[0]))


@pytest.fixture(scope="session")
def shared():
    """The folder of public reference data beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = "the reference data (../shared) is not beside this checkout"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
