"""The printed tables of a backtest, from frames indexed by series and horizon."""

import pandas as pd

from robust_tsa._prediction.plan import INTERVALS
from robust_tsa._tables import Table

_SCORES = {
    "rmse": ("RMSE", "#.4g"),
    "mae": ("MAE", "#.4g"),
    "coverage": ("coverage", ".1%"),
    "width": ("width", "#.4g"),
    "interval_score": ("int. score", "#.4g"),
    "count": ("count", ".0f"),
}
_RATIOS = {
    "rmse": "RMSE",
    "mae": "MAE",
    "quantile_loss": "quant. loss",
    "crps": "CRPS",
    "interval_score": "int. score",
}


def score_table(scores: pd.DataFrame, name: str) -> Table:
    headers, formats = zip(*_SCORES.values(), strict=True)
    own = scores.xs(name)[list(_SCORES)]
    rows = [list(map(format, row, formats)) for row in own.to_numpy()]
    return Table(rows, headers, _horizons(own.index), f"Scores for {name}")


def relative_table(relative: pd.DataFrame, name: str) -> Table:
    own = relative.xs(name)
    columns = [
        map("{:.2f} ({:.2f})".format, own[score], own[f"{score}_pvalue"])
        for score in _RATIOS
    ]
    rows = list(zip(*columns, strict=True))
    title = f"Ratios to the benchmark for {name} (p-values)"
    return Table(rows, list(_RATIOS.values()), _horizons(own.index), title)


def distribution_table(scores: pd.DataFrame, calibration: pd.DataFrame) -> Table:
    columns = [
        map(str, scores.index.get_level_values("horizon")),
        *(map("{:#.4g}".format, scores[score]) for score in ("quantile_loss", "crps")),
        *(map("{:.1%}".format, calibration[f"coverage_{p}"]) for p in INTERVALS),
    ]
    headers = ["horizon", "quant. loss", "CRPS", *(f"in {p}%" for p in INTERVALS)]
    names = list(scores.index.get_level_values("series"))
    title = "Forecast distributions: losses, and outcomes within their intervals"
    return Table(list(zip(*columns, strict=True)), headers, names, title)


def _horizons(index: pd.Index) -> list[str]:
    return [f"horizon {horizon}" for horizon in index]
