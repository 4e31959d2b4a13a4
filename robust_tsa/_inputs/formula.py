"""Datasets from patsy formulas, and the state that future regressors need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import patsy

from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._inputs.expressions import references
from robust_tsa._inputs.indexes import regular_axis
from robust_tsa._inputs.matrices import (
    evaluate_design,
    explained,
    learn_design,
    make_environment,
)
from robust_tsa._inputs.tables import (
    column_names,
    column_values,
    frame_from_mapping,
    pick_column,
    quoted,
)
from robust_tsa._typing import FloatArray


@dataclass(eq=False)
class Formula:
    """The right side of a formula, with what it takes to evaluate it again."""

    text: str
    history: pd.DataFrame
    """The raw variables of the right side, over the sample."""
    outside: dict[str, Any]
    """The functions, modules and constants that it names."""

    def columns_of(self, term_name: str) -> range:
        """The columns of exog that a term produces; none if there is no such term."""
        for term, columns in self._term_columns():
            if term.name().replace(" ", "") == term_name.replace(" ", ""):
                return columns
        return range(0)

    def sources(self) -> Iterator[tuple[int, str, int]]:
        """(exog column, raw variable it reads, rows by which that is shifted)."""
        for term, columns in self._term_columns():
            for name, delay in _references([term]):
                if name in self.history:
                    yield from ((column, name, delay) for column in columns)

    def evaluate(self, frame: pd.DataFrame, subject: str) -> FloatArray:
        """Exog for the raw variables in ``frame``, with the training state."""
        with explained(subject):
            return evaluate_design(self.design, frame, make_environment(self.outside))

    @cached_property
    def design(self) -> patsy.DesignInfo:
        terms = patsy.ModelDesc.from_formula(self.text).rhs_termlist
        return learn_design(terms, self.history, make_environment(self.outside))

    def _term_columns(self) -> Iterator[tuple[patsy.Term, range]]:
        shift = int(patsy.INTERCEPT in self.design.terms)
        for term, span in (self.design.term_slices or {}).items():
            if term.factors:
                yield term, range(span.start - shift, span.stop - shift)

    def __getstate__(self) -> dict[str, Any]:
        # Neither patsy's design nor a module can be pickled; both can be rebuilt.
        modules = {
            name: value.__name__
            for name, value in self.outside.items()
            if isinstance(value, ModuleType)
        }
        values = {n: value for n, value in self.outside.items() if n not in modules}
        return {
            "text": self.text,
            "history": self.history,
            "values": values,
            "modules": modules,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        modules = {name: import_module(path) for name, path in state["modules"].items()}
        self.text, self.history = state["text"], state["history"]
        self.outside = state["values"] | modules


def read_formula(
    formula: object,
    data: object,
    environment: patsy.EvalEnvironment,
    subset: Any = None,
    freq: object = None,
    missing: str = "drop",
) -> Dataset:
    """Evaluate ``"a + b ~ x"``: the series on the left, exog on the right."""
    if not isinstance(formula, str):
        raise TypeError(f"formula must be text such as 'a + b ~ x'; got {formula!r}.")
    if isinstance(data, Mapping):
        data = frame_from_mapping(data, "data")
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame; got {type(data).__name__}.")
    subject = "The formula cannot be evaluated"
    with explained(subject):
        description = patsy.ModelDesc.from_formula(formula)
        left, right = description.lhs_termlist, description.rhs_termlist
        if not left or patsy.INTERCEPT in left:
            raise ValueError(
                "The left side of formula must list the series, as in 'a + b ~ x'; "
                f"got {formula!r}."
            )
        frame, outside = _gather(left + right, data, environment.namespace)
        frame = _select_rows(frame, subset)
        frame.index = regular_axis(frame.index, freq)
        endog = _evaluate_series(left, frame, make_environment(outside))

        used = dict(_references(right))
        state = Formula(
            formula,
            frame[[name for name in used if name in frame]],
            {name: value for name, value in outside.items() if name in used},
        )
        _check_categories(state.design)
    names = state.design.column_names[int(patsy.INTERCEPT in right) :]
    exog = pd.DataFrame(state.evaluate(state.history, subject), frame.index, names)
    return replace(
        read_dataset(endog, exog, missing=missing),
        formula=state,
        default_trend="c" if patsy.INTERCEPT in right else "n",
    )


def plain_column(column: pd.Series) -> pd.Series:
    """Replace pandas' nullable numbers, which patsy cannot read, by NumPy's."""
    if isinstance(column.dtype, np.dtype) or column.dtype.kind not in "fiu":
        return column
    whole = column.dtype.kind != "f" and not column.hasnans
    values = column_values(column, str(column.name))
    return pd.Series(values.astype(np.int64) if whole else values, column.index)


def _references(terms: list[patsy.Term]) -> Iterator[tuple[str, int]]:
    for term in terms:
        for factor in term.factors:
            yield from references(factor.code)


def _gather(
    terms: list[patsy.Term], data: pd.DataFrame, namespace: Any
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Sort the names in ``terms`` into variables, one value a row, and the rest."""
    available = column_names(data)
    variables: dict[str, Any] = {}
    outside: dict[str, Any] = {}
    for name in dict(_references(terms)):
        if name in available:
            variables[name] = plain_column(pick_column(data, name, "data")).array
        elif name in namespace:
            value = namespace[name]
            if isinstance(value, pd.Series) and not value.index.equals(data.index):
                raise ValueError(
                    f"The formula uses {name!r}, whose index differs from that of "
                    "data. Make it a column of data."
                )
            is_sequence = isinstance(value, np.ndarray | pd.Series | pd.Index | list)
            if is_sequence and np.shape(value) == (len(data),):
                variables[name] = plain_column(pd.Series(value)).array
            else:
                outside[name] = value
        elif _is_whole_factor(name, terms) or name in ("np", "pd"):
            remedy = "Import it" if name in ("np", "pd") else "Check its spelling"
            raise ValueError(
                f"The formula uses {name!r}, which is not defined. {remedy}. "
                f"The columns of data are {quoted(available)}."
            )
    return pd.DataFrame(variables, index=data.index, copy=True), outside


def _is_whole_factor(name: str, terms: list[patsy.Term]) -> bool:
    return any(factor.code == name for term in terms for factor in term.factors)


def _select_rows(frame: pd.DataFrame, subset: Any) -> pd.DataFrame:
    if subset is not None:
        try:
            frame = frame.loc[subset]
        except (LookupError, TypeError, pd.errors.IndexingError) as error:
            raise ValueError(
                f"subset must be a mask or labels of the rows of data: {error}"
            ) from error
    if frame.ndim != 2 or not len(frame):
        raise ValueError("data has no rows to fit. Check data and subset.")
    return frame


def _evaluate_series(
    terms: list[patsy.Term], frame: pd.DataFrame, environment: patsy.EvalEnvironment
) -> pd.DataFrame:
    design = learn_design(terms, frame, environment)
    for factor, info in design.factor_infos.items():
        if info.type == "categorical":
            raise TypeError(
                f"{factor.name()!r} on the left of the formula is categorical or text, "
                "but series must be numbers. Convert it with pd.to_numeric, or move "
                "it to the right."
            )
    values = evaluate_design(design, frame, environment)
    return pd.DataFrame(values, frame.index, design.column_names)


def _check_categories(design: patsy.DesignInfo) -> None:
    """Refuse numbers held as text or objects, which would each get a dummy."""
    for factor, info in design.factor_infos.items():
        if info.type != "categorical" or factor.code.startswith("C("):
            continue
        levels = pd.Series([str(level) for level in info.categories], dtype=object)
        if pd.to_numeric(levels, errors="coerce").notna().mean() > 0.5:
            raise TypeError(
                f"{factor.name()!r} holds numbers, but not in a numeric dtype. Convert "
                f"it with pd.to_numeric, or write C({factor.name()}) for categories."
            )
