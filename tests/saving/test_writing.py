"""What a save does to the file system, and what goes into the file."""

import os
import pickle
import stat
import threading
from contextlib import contextmanager

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from robust_tsa import RobustVARX, RobustVARXResults

resource = pytest.importorskip("resource")
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 3)), columns=[*"abx"])


@pytest.fixture(scope="module")
def res():
    return RobustVARX(DATA).fit(1)


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("old", [None, b"old", b"old" * 10**5], ids=["no", "s", "l"])
@pytest.mark.parametrize("linked", [False, True])
def test_a_failed_save_changes_nothing(res, tmp_path, old, linked):
    if old:
        (tmp_path / "fit").write_bytes(old)
        if linked:
            os.link(tmp_path / "fit", tmp_path / "twin")
    before = contents(tmp_path)
    with pytest.raises(OSError, match="fit'"), full_disk():
        res.save(tmp_path / "fit")
    assert contents(tmp_path) == before


def test_an_interrupted_save_changes_nothing(res, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (tmp_path / "fit").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        res.save(tmp_path / "fit")
    assert contents(tmp_path) == {"fit": b"old"}


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_links_and_permissions_survive(res, tmp_path, link):
    target, name = tmp_path / "target", tmp_path / "name"
    target.write_bytes(b"old" * 10**5)
    target.chmod(0o640)
    link(target, name)
    res.save(name)
    assert target.read_bytes() == pickle.dumps(res, 4)
    assert name.samefile(target)
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert len(contents(tmp_path)) == 2


def test_a_new_file_is_made_as_open_makes_it(res, tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "link").symlink_to("f" * 255)
    res.save(tmp_path / "link")
    assert (tmp_path / ("f" * 255)).stat().st_mode == (
        tmp_path / "plain"
    ).stat().st_mode
    with pytest.raises(FileNotFoundError, match="absent/fit"):
        res.save(tmp_path / "absent" / "fit")
    with pytest.raises(IsADirectoryError):
        res.save(tmp_path)


def test_a_closed_folder_still_takes_a_save_over_its_file(res, tmp_path):
    (tmp_path / "fit").touch()
    tmp_path.chmod(0o500)
    try:
        res.save(tmp_path / "fit")
    finally:
        tmp_path.chmod(0o700)
    assert RobustVARXResults.load(tmp_path / "fit").params.equals(res.params)


def test_a_pipe_is_written_and_stays(res, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    read = []
    reader = threading.Thread(
        target=lambda: read.append(pipe.read_bytes()), daemon=True
    )
    reader.start()
    res.save(pipe)
    reader.join()
    assert pipe.is_fifo()
    assert pickle.loads(read[0]).params.equals(res.params)


def test_memory_maps_are_saved_as_plain_arrays(res, tmp_path):
    joblib.dump(res, tmp_path / "mapped")
    mapped = joblib.load(tmp_path / "mapped", mmap_mode="r")
    content = pickle.dumps(mapped)
    assert b"memmap" not in content
    assert_array_equal(pickle.loads(content).forecast(3), res.forecast(3))
    assert_array_equal(mapped.forecast(3), res.forecast(3))


@pytest.mark.parametrize("table", [DATA, DATA.x.to_numpy(), list(range(50_000))])
def test_remove_data_names_a_function_that_holds_data(table):
    def relative(x):
        return x / len(table)

    res = RobustVARX.from_formula("a + b ~ relative(x)", DATA).fit(1)
    with pytest.warns(UserWarning, match="'relative' holds or refers to data"):
        res.remove_data()


def test_remove_data_is_quiet_about_a_function_of_a_few_numbers():
    weights = np.array([1.0, 2.0])

    def relative(x):
        return np.polyval(weights, x)

    RobustVARX.from_formula("a + b ~ relative(x)", DATA).fit(1).remove_data()
