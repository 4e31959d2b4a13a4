"""What newly saved files name, and that any file opens in a new process."""

import copy
import copyreg
import io
import pickle
import subprocess
import sys

import pytest

from robust_tsa._saving.legacy import OLD_PATHS
from tests.compatibility import exemptions, release
from tests.compatibility.catalogue import KINDS
from tests.compatibility.test_numbers import PICKLES, assert_frozen_readings

# These are objects of pandas or statsmodels, which pickle in their own ways.
FOREIGN = {"test_t", "test_f", "test_wald", "ao_forecast"}
FOREIGN |= {"spatial_median", "hettmansperger_randles_median"}
PUBLIC = ("robust_tsa", "robust_tsa.risk", "robust_tsa._saved")

_AS_IF_NEW = """
import pickle, sys
for content in pickle.load(sys.stdin.buffer):
    # Compiled modules cannot be imported twice.
    for name in [n for n in sys.modules if "robust_tsa" in n and "_kernels" not in n]:
        del sys.modules[name]
    pickle.loads(content)
"""


def load_each_before_any_import(contents):
    command = [sys.executable, "-c", _AS_IF_NEW]
    subprocess.run(command, input=pickle.dumps(contents), check=True)


class Recorder(pickle.Unpickler):
    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.named = set()

    def find_class(self, module, name):
        self.named.add((module, name))
        return super().find_class(module, name)


@pytest.mark.parametrize("name", KINDS)
def test_a_new_file_names_one_function_and_gives_the_numbers(name, monkeypatch):
    subject = KINDS[name].build()
    if isinstance(subject, Warning):
        # Once imported, Dask gives every exception a pickler of its own.
        monkeypatch.delitem(copyreg.dispatch_table, type(subject), raising=False)
    content = pickle.dumps(subject)
    recorder = Recorder(content)
    loaded = copy.deepcopy(recorder.load())
    assert_frozen_readings(name, loaded, exemptions.FRESH + exemptions.SAVED)
    # Counting the text also finds what a pickle inside the pickle names.
    assert content.count(b"robust_tsa.") == content.count(b"robust_tsa._saved")
    if name not in FOREIGN:
        packages = {module.partition(".")[0] for module, _ in recorder.named}
        assert packages <= {"robust_tsa", "numpy", "builtins"}
        assert b"pandas." not in content


def test_new_files_open_before_any_import():
    names = ["fit_ra", "forecast_huber", "huber_fit_array", "chain_fit_markov"]
    names += ["classifier_model", "contaminated_array", "risk_mean"]
    load_each_before_any_import([pickle.dumps(KINDS[n].build()) for n in names])


def test_old_paths_resolve_before_any_import():
    def references(module, names):
        return b"".join(f"crobust_tsa.{module}\n{n}\n".encode() for n in names) + b"."

    load_each_before_any_import([references(*item) for item in OLD_PATHS.items()])


def test_the_table_of_old_paths_is_complete():
    named = set()
    for name, entry in PICKLES.items():
        recorder = Recorder(release.pickle_path(name).read_bytes())
        try:
            recorder.load()
        except Exception:
            # Another pandas may be unable to read its own objects.
            if not entry["embeds_pandas"]:
                raise
        named |= recorder.named
    for module, name in named:
        if module.startswith("robust_tsa") and module not in PUBLIC:
            assert name in OLD_PATHS[module.removeprefix("robust_tsa.")]
