import pytest
from hypothesis import HealthCheck, settings

import pandas_dif

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def exam():
    return pandas_dif.datasets.simulated_exam()


@pytest.fixture
def kim():
    return pandas_dif.datasets.kim_table()
