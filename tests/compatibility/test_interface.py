"""Every public name of the frozen release exists, and accepts what it did."""

import importlib

import pytest

from tests.compatibility import release
from tests.compatibility.catalogue import KINDS
from tests.compatibility.signatures import breaks, parameters, signature_breaks

INTERFACE = release.load_json(release.INTERFACE)


@pytest.mark.parametrize("path", INTERFACE["exports"])
def test_exported_name_keeps_its_interface(path):
    module_name, _, name = path.rpartition(".")
    module = importlib.import_module(module_name)
    assert name in module.__all__
    assert list(breaks(getattr(module, name), INTERFACE["exports"][path])) == []


@pytest.mark.parametrize("name", INTERFACE["returned"])
def test_returned_object_keeps_its_interface(name):
    assert list(breaks(KINDS[name].build(), INTERFACE["returned"][name])) == []


@pytest.mark.parametrize(
    ("successor", "is_compatible"),
    [
        (lambda a, b=1, *, c=2, new=3: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_only_compatible_signatures_pass(successor, is_compatible):
    frozen = parameters(lambda a, b=1, *, c=2: None)
    problems = list(signature_breaks(parameters(successor), frozen))
    assert (not problems) == is_compatible
