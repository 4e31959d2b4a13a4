"""Records: their defaults, hooks and migrations, and users' subclasses."""

import pickle
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from robust_tsa import RobustVARX, RobustVARXResults, discrete, regression, risk
from robust_tsa._inputs.forecast.span import Span
from robust_tsa._saved import FORMAT, restore
from robust_tsa._saving.registry import record

DATA = np.random.default_rng(0).normal(size=(60, 2))


@record("test box")
@dataclass(frozen=True)
class Box:
    content: object
    born: int = FORMAT

    @cached_property
    def cache(self):
        return "cached"

    def _migrated(self, format):
        return replace(self, born=format)


class OwnModel(RobustVARX): ...


class OwnResults(RobustVARXResults): ...


class OwnRegression(regression.HuberForecast): ...


class OwnChain(discrete.MarkovChain): ...


@dataclass(frozen=True, eq=False, repr=False)
class OwnDistortion(risk.BilinearDistortion):
    note: str = ""


def again(subject):
    return pickle.loads(pickle.dumps(subject))


def test_a_new_field_needs_only_a_default():
    saved = {"format": FORMAT, "type": "test box", "fields": {"content": 1}}
    assert restore(saved) == Box(1)


def test_cached_properties_are_not_saved():
    box = Box(1)
    assert box.cache.encode() not in pickle.dumps(box)


def test_a_record_of_format_1_migrates():
    saved = RobustVARX(DATA).fit(1, "ols").__reduce__()[1][0]
    box = {"type": "test box", "fields": {"content": 1, "dropped": 0}}
    saved["fit"]["fields"]["estimated_on"] = box
    assert restore(saved | {"format": 1})._fit.estimated_on == Box(1, born=1)


def test_a_plain_pickle_of_format_1_migrates():
    box = object.__new__(Box)
    box.__setstate__({"content": 1, "cache": "stale"})
    assert (box, box.cache) == (Box(1, born=1), "cached")


@pytest.mark.parametrize(
    "content", [{"type": "index"}, {("a", 1): Box(2)}, [range(3), {"fields": 1}]]
)
def test_containers_survive(content):
    assert again(Box(content)) == Box(content)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[np.nan, np.nan], [1.0, np.nan]], ["u", "v"], ["a", "a"]),
        pd.DataFrame({"type": ["x", None], 2: [True, False]}),
        pd.DataFrame(np.full((2, 1), np.nan)),
        pd.DataFrame(index=pd.period_range("2000", periods=2, freq="Y")),
    ],
)
def test_frames_survive(frame):
    assert_frame_equal(again(Box(frame)).content, frame)


def test_users_subclasses_survive():
    res = OwnModel(DATA).fit(1, "ols")
    loaded = again(OwnResults(res.model, res._fit).irf(2)).model
    assert (type(loaded), type(loaded.model)) == (OwnResults, OwnModel)
    for model in (res.model, OwnRegression(DATA), OwnChain(DATA[:, 0] > 0)):
        assert type(again(model)) is type(again(model.fit()).model) is type(model)
    assert again(OwnDistortion(0.1, "mine")).note == "mine"


def test_mistakes_are_refused():
    with pytest.raises(TypeError, match="Span has no saved form"):
        pickle.dumps(Box(object.__new__(Span)))
    for name in ("estimate", "frame"):
        with pytest.raises(ValueError, match="taken"):
            record(name)(Span)
    for name in ("later", "later.record"):
        with pytest.raises(ValueError, match=r"unknown record.*Upgrade"):
            restore({"format": FORMAT, "type": name})
