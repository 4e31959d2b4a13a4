import pytest

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, ROWS, SERIES, make_data

_DATA = make_data()


@pytest.fixture
def data():
    return _DATA.copy()


@pytest.fixture
def past(data):
    return data[:ROWS].copy()


@pytest.fixture
def future(data):
    return data[ROWS : ROWS + 4].copy()


@pytest.fixture
def model(past):
    return RobustVARX(past[SERIES], past[INPUTS])


@pytest.fixture
def res(model):
    return model.fit(2, method="ra")


@pytest.fixture
def plain(past):
    """A fit without exog."""
    return RobustVARX(past[SERIES]).fit(2, method="ra", trend="ct")
