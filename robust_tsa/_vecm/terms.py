"""The arguments of ``VECM``, as a specification of the VAR in levels."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from robust_tsa._arguments import check_choice, check_integer
from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._inputs.dummies import Season, Slope
from robust_tsa._inputs.specification import Specification
from robust_tsa._inputs.specify import check_names, specify
from robust_tsa._inputs.terms import read_lag
from robust_tsa._limits import MAX_LAGS
from robust_tsa._process.form import Cointegration
from robust_tsa._saving.registry import record

_DETERMINISTIC = ("n", "co", "ci", "lo", "li", "colo", "coli", "cilo", "cili")
_SPELLINGS = {"": "n", "nc": "n"} | {c[2:] + c[:2]: c for c in _DETERMINISTIC[5:]}


@record("vecm terms")
@dataclass(frozen=True)
class Terms:
    k_ar_diff: int
    coint_rank: int
    deterministic: str
    seasons: int
    first_season: int
    k_exog_coint: int
    """The last columns of exog enter the relations, with a lag."""

    @classmethod
    def read(
        cls,
        dataset: Dataset,
        k_ar_diff: Any,
        coint_rank: Any,
        deterministic: Any,
        seasons: Any,
        first_season: Any,
        k_exog_coint: int,
    ) -> Self:
        k = len(dataset.series_names)
        if k < 2:
            raise ValueError(
                "Cointegration needs at least two series. For one, use RobustVARX with "
                "diff=1."
            )
        if not 0 <= (rank := check_integer(coint_rank, "coint_rank", -(10**9))) <= k:
            raise ValueError(
                f"coint_rank must be from 0 to {k}, the number of series; got {rank}."
            )
        if isinstance(deterministic, str):
            deterministic = _SPELLINGS.get(deterministic.lower(), deterministic.lower())
        return cls(
            read_lag(dataset, k_ar_diff, "k_ar_diff"),
            rank,
            check_choice(deterministic, "deterministic", _DETERMINISTIC),
            check_integer(seasons, "seasons", limit=MAX_LAGS),
            check_integer(first_season, "first_season"),
            k_exog_coint,
        )

    def specification(self, dataset: Dataset) -> Specification:
        """Its regressors: the constant, seasons, trend, exog, exog_coint and lags."""
        names, given = dataset.exog_names, self.deterministic
        first_inside = len(names) - self.k_exog_coint
        lags = {name: [1] for name in names[first_inside:]}
        read_lag(dataset, self.k_ar_diff + 1, "k_ar_diff + 1")
        plain = specify(dataset, self.k_ar_diff + 1, "c" if "c" in given else "n", lags)
        dummies: list[Any] = [
            Season(i + 1, self.seasons, i - self.first_season, centred=True)
            for i in range(self.seasons - 1)
        ]
        inside = [0] * ("ci" in given)
        if "l" in given:
            # Inside the relations it has the date of the levels beside it.
            dummies.append(Slope(0 if "li" in given else -1))
            inside += [plain.k_trend + len(dummies) - 1] * ("li" in given)
        terms = enumerate(plain.exog_terms, plain.k_trend + len(dummies))
        inside += [j for j, (column, _) in terms if column >= first_inside]
        relations = Cointegration(self.coint_rank, tuple(inside))
        found = replace(plain, dummies=tuple(dummies), relations=relations)
        check_names(dataset, found)
        return found


def read_data(
    endog: Any, exog: Any, exog_coint: Any, dates: Any, freq: Any, missing: str
) -> tuple[Dataset, int]:
    """With ``exog_coint`` as the last columns of exog; and how many they are."""
    if exog_coint is None:
        return read_dataset(endog, exog, dates, freq, missing), 0
    try:
        inner = read_dataset(endog, exog_coint, dates, freq, missing)
    except (TypeError, ValueError) as error:
        read_dataset(endog, None, dates, freq, missing)
        raise type(error)(
            f"In exog_coint, which is read as exog is: {error}"
        ) from error
    count, names = len(inner.exog_names), inner.exog_names
    if not inner.exog_named:
        names = tuple(f"exog_coint{j + 1}" for j in range(count))
    if exog is None:
        return replace(inner, exog_names=names), count
    outer = read_dataset(endog, exog, dates, freq, missing)
    if not outer.index.equals(inner.index):
        raise ValueError("exog and exog_coint must cover the same dates. Align them.")
    # One variable may enter both: now outside the relations, and with a lag inside.
    names = tuple(f"{n}.coint" if n in outer.exog_names else n for n in names)
    values = np.hstack([outer.exog, inner.exog])
    values.setflags(write=False)
    joined = replace(
        outer,
        exog=values,
        exog_names=outer.exog_names + names,
        complete=outer.complete and inner.complete,
        exog_named=outer.exog_named and inner.exog_named,
    )
    return joined, count
