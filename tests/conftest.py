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


def pytest_configure(config):
    """Most tests use a few items, one with large DIF, which earns this warning."""
    config.addinivalue_line("filterwarnings", f"ignore:{OPENING}")


@pytest.fixture
def exam():
    return pandas_dif.datasets.simulated_exam()


@pytest.fixture
def kim():
    return pandas_dif.datasets.kim_table()
