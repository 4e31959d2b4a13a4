"""Backtests have gained scores, and keep those of the frozen release."""

import pickle

import pytest
from matplotlib import pyplot

from tests.compatibility.catalogue import KINDS
from tests.compatibility.test_numbers import FROZEN, open_saved
from tests.compatibility.values import differences, plain

pytestmark = pytest.mark.parametrize("name", [n for n in FROZEN if "backtest" in n])


def test_new_scores_and_tables_follow_the_frozen_ones(name):
    result, frozen = KINDS[name].build(), FROZEN[name]
    assert not list(differences(plain(result.scores.iloc[:, :6]), frozen["scores"], ""))
    summary = result.summary()
    del summary.tables[-1]
    assert str(summary) == frozen["summary()"]


def test_an_old_file_plots_and_invents_nothing(name):
    opened = open_saved(name)
    for result in (opened, pickle.loads(pickle.dumps(opened))):
        assert result.benchmark is None
        assert "crps" not in result.scores
        with pytest.raises(AttributeError, match="Run backtest again"):
            _ = result.calibration
        figure = result.plot()
        assert len(figure.axes) == result.forecasts.shape[1]
        pyplot.close(figure)
