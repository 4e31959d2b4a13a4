"""Saved and fresh objects give the numbers, labels and text of the frozen release."""

import io
import pickle

import pytest

from robust_tsa import RobustVARXResults
from tests.compatibility import exemptions, release
from tests.compatibility.catalogue import KINDS
from tests.compatibility.values import differences, read

FROZEN = release.load_json(release.READINGS)
PICKLES = release.load_json(release.MANIFEST)["pickles"]


class _Placeholder:
    def __new__(cls, *arguments, **keywords):
        return super().__new__(cls)

    def __setstate__(self, state):
        pass

    def __getattr__(self, name):
        # Some files hold a bound method, which is fetched by name.
        return None


class _PandasOnlyUnpickler(pickle.Unpickler):
    """Runs none of this package, so that a failure is not of its making."""

    def find_class(self, module, name):
        if module.partition(".")[0] == "robust_tsa":
            return _Placeholder
        return super().find_class(module, name)


def skip_if_pandas_cannot_read(content):
    try:
        _PandasOnlyUnpickler(io.BytesIO(content)).load()
    except Exception as error:
        pytest.skip(f"This pandas cannot read the file's pandas objects: {error!r}")


def open_saved(name):
    path = release.pickle_path(name)
    if name.startswith("fit_"):
        return RobustVARXResults.load(path)
    try:
        return pickle.loads(path.read_bytes())
    except Exception:
        if PICKLES[name]["embeds_pandas"]:
            skip_if_pandas_cannot_read(path.read_bytes())
        raise


def assert_frozen_readings(name, subject, exempt):
    changed = []
    for reading, frozen in FROZEN[name].items():
        if not exemptions.is_exempt(exempt, name, reading):
            found = read(KINDS[name], subject, reading)
            changed += list(differences(found, frozen, reading))[:1]
    assert not changed, "\n".join(changed)


@pytest.mark.parametrize("name", PICKLES)
def test_saved_object_gives_the_frozen_numbers(name):
    assert_frozen_readings(name, open_saved(name), exemptions.SAVED)


@pytest.mark.parametrize("name", PICKLES)
def test_saved_object_survives_being_saved_again(name):
    reopened = pickle.loads(pickle.dumps(open_saved(name)))
    assert_frozen_readings(name, reopened, exemptions.SAVED)


@pytest.mark.parametrize("name", FROZEN)
def test_fresh_object_gives_the_frozen_numbers(name):
    assert_frozen_readings(name, KINDS[name].build(), exemptions.FRESH)


@pytest.mark.parametrize(
    "name", [name for name, entry in PICKLES.items() if entry["embeds_pandas"]]
)
def test_a_readable_file_is_never_blamed_on_pandas(name):
    open_saved(name)
    _PandasOnlyUnpickler(io.BytesIO(release.pickle_path(name).read_bytes())).load()
