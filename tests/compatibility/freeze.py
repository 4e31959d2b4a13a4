"""Write the pickles, readings and interface of the installed release.

With the release installed, and not in editable mode, run from outside the checkout::

    python -c "import robust_tsa, runpy, sys; sys.path.insert(0, 'CHECKOUT'); \
runpy.run_module('tests.compatibility.freeze', run_name='__main__')"

The files stand for those on users' disks, so they are never written again. A later
release gets a folder of its own.
"""

import gzip
import importlib
import io
import json
import pickle
import platform
from importlib.metadata import version
from pathlib import Path

import robust_tsa
from tests.compatibility import release, signatures
from tests.compatibility.catalogue import KINDS
from tests.compatibility.values import OpaqueError, read

MODULES = ["", ".discrete", ".regression", ".risk", ".simulation", ".stattools"]
PACKAGES = ["robust_tsa", "numpy", "pandas", "patsy", "scipy", "statsmodels"]


class _RecordingUnpickler(pickle.Unpickler):
    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.named = set()

    def find_class(self, module, name):
        self.named.add(f"{module}.{name}")
        return super().find_class(module, name)


def _saved(subject):
    if not isinstance(subject, robust_tsa.RobustVARXResults):
        return pickle.dumps(subject)
    file = io.BytesIO()
    subject.save(file)
    return file.getvalue()


def _write_pickle(name, subject):
    try:
        content = _saved(subject)
        unpickler = _RecordingUnpickler(content)
        unpickler.load()
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        print(f"{name} cannot be saved: {error!r}")
        return None
    release.pickle_path(name).write_bytes(content)
    named = sorted(unpickler.named)
    return {
        "names": [path for path in named if path.startswith("robust_tsa.")],
        "embeds_pandas": any(path.startswith("pandas.") for path in named),
    }


def _has_own_members(kind, subject):
    return kind.has_public_members and signatures.is_ours(type(subject))


def _take_readings(name, kind, subject):
    names = list(kind.readings)
    if _has_own_members(kind, subject):
        members = signatures.public_names(subject)
        names += [each for each in members if not signatures.is_method(subject, each)]
    taken = {}
    for reading in names:
        try:
            taken[reading] = read(kind, subject, reading)
        except OpaqueError:
            continue
        except (ValueError, NotImplementedError) as error:
            # A later release may answer what this one refuses.
            print(f"{name} gives no {reading}: {error!r}")
    return taken


def _describe_exports():
    modules = [importlib.import_module(f"robust_tsa{suffix}") for suffix in MODULES]
    return {
        f"{module.__name__}.{name}": signatures.describe_export(getattr(module, name))
        for module in modules
        for name in module.__all__
    }


def _one_entry_per_line(mapping, depth):
    if depth == 0 or not isinstance(mapping, dict) or not mapping:
        return json.dumps(mapping)
    entries = (
        f"{json.dumps(key)}: {_one_entry_per_line(value, depth - 1)}"
        for key, value in mapping.items()
    )
    return "{\n  " + ",\n".join(entries).replace("\n", "\n  ") + "\n}"


def main():
    if Path(robust_tsa.__file__).resolve().is_relative_to(release.FOLDER.parents[2]):
        raise SystemExit("This is the checkout. Import the installed release first.")
    release.FOLDER.mkdir()
    pickles, readings, returned, seen = {}, {}, {}, set()
    for name, kind in KINDS.items():
        subject = kind.build()
        if entry := _write_pickle(name, subject):
            pickles[name] = entry
        readings[name] = _take_readings(name, kind, subject)
        if _has_own_members(kind, subject) and type(subject) not in seen:
            seen.add(type(subject))
            returned[name] = signatures.describe_members(subject)
    versions = {"python": platform.python_version()}
    versions |= {package: version(package) for package in PACKAGES}
    manifest = {"versions": versions, "pickles": pickles}
    interface = {"exports": _describe_exports(), "returned": returned}
    release.MANIFEST.write_text(_one_entry_per_line(manifest, 2) + "\n")
    release.INTERFACE.write_text(_one_entry_per_line(interface, 4) + "\n")
    release.READINGS.write_bytes(gzip.compress(json.dumps(readings).encode(), mtime=0))


if __name__ == "__main__":
    main()
