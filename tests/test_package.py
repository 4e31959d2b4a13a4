"""The README, the examples, the notebooks and the public names."""

import importlib
import inspect
import re
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
MODULES = [
    "",
    ".simulation",
    ".stattools",
    ".risk",
    ".regression",
    ".discrete",
    ".structural",
]


def readme_block(language):
    text = (ROOT / "README.rst").read_text(encoding="utf-8")
    block = text.split(f".. code-block:: {language}\n\n")[1].splitlines()
    length = next(i for i, line in enumerate(block) if line and line[0] != " ")
    return textwrap.dedent("\n".join(block[:length]))


def words(line, number):
    return [number(w) if re.fullmatch(r"-?\d+\.\d+", w) else w for w in line.split()]


def test_readme_example_prints_the_summary_shown(capsys):
    names = {}
    exec(readme_block("python"), names)
    assert (names["lower"] < names["upper"]).all(axis=None)
    # Each search goes on from the last match, so the order is checked too.
    printed = (words(line, float) for line in capsys.readouterr().out.splitlines())
    for line in readme_block("text").splitlines():
        shown = words(line, lambda w: pytest.approx(float(w), rel=2e-3))
        assert line == "..." or shown in printed


def test_quickstart_needs_neither_matplotlib_nor_dask():
    script = (
        "import runpy, sys; sys.modules.update(matplotlib=None, dask=None); "
        "runpy.run_path(sys.argv[1])"
    )
    command = [sys.executable, "-c", script, ROOT / "docs/examples/quickstart.py"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "One mistyped value" in done.stdout


def test_the_2020_example_reads_fred_mds_layout(tmp_path, monkeypatch, capsys):
    dates = pd.date_range("1984-01", "2023-12", freq="MS")
    growth = np.random.default_rng(0).normal(0.002, 0.003, (len(dates), 3))
    growth[dates == "2020-04-01"] -= 0.13
    levels = pd.DataFrame(
        np.exp(growth.cumsum(0)), columns=["INDPRO", "PAYEMS", "CPIAUCSL"]
    )
    levels.insert(0, "sasdate", [f"{d.month}/1/{d.year}" for d in dates])
    header, body = levels.to_csv(index=False).split("\n", 1)
    path = tmp_path / "current.csv"
    path.write_text(f"{header}\nTransform:,5,5,6\n{body},,,\n")
    monkeypatch.setattr(sys, "argv", ["year_2020.py", str(path)])
    runpy.run_path(str(ROOT / "docs/examples/year_2020.py"), run_name="__main__")
    assert "2020-04" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Jupyter's own
@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem
)
def test_notebook_runs_and_draws(path, monkeypatch):
    nbformat = pytest.importorskip("nbformat")
    nbclient = pytest.importorskip("nbclient")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("suffix", MODULES)
def test_public_names_have_examples_and_are_in_the_reference(suffix):
    module = importlib.import_module(f"robust_tsa{suffix}")
    reference = (ROOT / "docs/api.rst").read_text(encoding="utf-8").split()
    for name in set(module.__all__) - {"__version__"}:
        assert ">>>" in inspect.getdoc(getattr(module, name)), name
        assert f"{suffix}.{name}".lstrip(".") in reference
