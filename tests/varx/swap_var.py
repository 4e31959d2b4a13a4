"""A pytest plugin under which statsmodels' tests get ``RobustVARX`` for ``VAR``.

It writes the outcome of each test to the file that ``$SWAP_REPORT`` names.
"""

import json
import os
from functools import partialmethod
from pathlib import Path

import pytest
from statsmodels.tsa.vector_ar import var_model

from robust_tsa import RobustVARX

_faults = {}


class LeastSquaresVARX(RobustVARX):
    fit = partialmethod(RobustVARX.fit, method="ols")
    select_order = partialmethod(RobustVARX.select_order, method="ols")


def pytest_configure():
    var_model.VAR = LeastSquaresVARX


def pytest_collection_modifyitems(items):
    assert all(item.module.VAR is LeastSquaresVARX for item in items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    name = f"{item.path.stem}::{item.nodeid.partition('::')[2]}"
    _faults.setdefault(name, None)
    if report.failed:
        _faults[name] = call.excinfo.exconly() if call.excinfo else str(report.longrepr)
    elif report.skipped and not hasattr(report, "wasxfail"):
        _faults[name] = "skipped"
    return report


def pytest_sessionfinish():
    Path(os.environ["SWAP_REPORT"]).write_text(json.dumps(_faults))
