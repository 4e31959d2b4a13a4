"""The files that the frozen release wrote."""

import gzip
import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "fixtures" / "release_0.1.0"
READINGS = FOLDER / "readings.json.gz"
INTERFACE = FOLDER / "interface.json"
MANIFEST = FOLDER / "manifest.json"


def pickle_path(kind_name):
    return FOLDER / f"{kind_name}.pickle"


def load_json(path):
    content = path.read_bytes()
    return json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)
