import pytest
from hypothesis import HealthCheck, settings

import pandas_dif
from pandas_dif.driver.doubts import OPENING

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Most tests use a few items, one with large DIF, which earns this warning."""
    quiet = pytest.mark.filterwarnings(f"ignore:{OPENING}")
    for item in items:
        if isinstance(item, pytest.Function) and "doubts" not in item.path.name:
            item.add_marker(quiet)


@pytest.fixture
def exam():
    return pandas_dif.datasets.simulated_exam()


@pytest.fixture
def kim():
    return pandas_dif.datasets.kim_table()
