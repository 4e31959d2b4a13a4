"""statsmodels' own tests of ``VAR`` pass on ``RobustVARX``, but for those listed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import statsmodels

MODULES = ["test_var", "test_var_jmulti"]
BEFORE_0_15 = statsmodels.__version__.startswith("0.14.")
NO_WARNING = "DID NOT WARN", "An integer seed is not deprecated."
# Each test has a part of the error that it must fail with, and the reason.
# docs/from-var.rst tells users of the same differences.
DIFFERENCES = {
    "test_var::TestVARResults::test_plot_figsizes": (
        "Arrays are not equal",
        "The figure grows with its panels.",
    ),
    "test_var::TestVARExtras::test_process_plotting": (
        "get_ydata",
        "The fan chart draws its bands before the line, which the test finds by place.",
    ),
    "test_var::TestVARExtras::test_forecast_cov": (
        "rtol=0.05",
        "The error in the estimates is that at the last rows, not its average.",
    ),
    "test_var_jmulti::test_fc": (
        "FORECAST WITH INTERVALS",
        "Intervals allow for the error in the estimates by default.",
    ),
    "test_var::test_from_formula": ("data must be", "Formulas are supported."),
}
if not BEFORE_0_15:
    DIFFERENCES |= {
        "test_var::TestVARResults::test_summary": (
            "Summary of ",
            "The title names the model.",
        ),
        "test_var::TestVARResults::test_lagorder_select": (
            "ValueError: ic must be",
            "VAR's TypeError is a slip in building the message of a ValueError.",
        ),
        "test_var::TestVARExtras::test_simulate_var_int_seed_warns_consistently": (
            NO_WARNING
        ),
        "test_var::test_irf_resim_replications_differ[int]": NO_WARNING,
        "test_var::test_irf_resim_reproducible_with_int_seed": NO_WARNING,
    }


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    """By test, its error or None. Another process keeps the swap from our tests."""
    folder = tmp_path_factory.mktemp("drop_in")
    report, settings = folder / "report.json", folder / "pytest.ini"
    settings.write_text("[pytest]\n")
    package = Path(statsmodels.__file__).parent
    command = [sys.executable, "-m", "pytest", "-q", "--tb=line", "-c", settings]
    command += ["--rootdir", package, "--confcutdir", package]
    command += ["-p", "no:cacheprovider", "-p", "tests.varx.swap_var"]
    command += [package / f"tsa/vector_ar/tests/{name}.py" for name in MODULES]
    paths = [os.path.abspath(path) for path in sys.path]
    run = subprocess.run(
        command,
        cwd=folder,
        env=os.environ
        | {
            "SWAP_REPORT": str(report),
            "PYTHONPATH": os.pathsep.join(paths),
            "PYTEST_ADDOPTS": "",
        },
        capture_output=True,
        text=True,
    )
    completed = pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED
    assert run.returncode in completed, run.stdout + run.stderr
    return json.loads(report.read_text())


def test_all_others_pass(faults):
    others = {name: faults[name] for name in faults.keys() - DIFFERENCES.keys()}
    assert {name.partition("::")[0] for name in others} == set(MODULES)
    assert {name: fault for name, fault in others.items() if fault} == {}


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_listed_test_fails_for_its_reason(faults, name):
    error, reason = DIFFERENCES[name]
    assert error in (faults[name] or "passed"), reason
