"""Datasets from patsy formulas, and the state that future regressors need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
import patsy
from numpy.typing import NDArray

from robust_tsa._inputs.dataset import Dataset, make_dataset
from robust_tsa._inputs.formula import matrices
from robust_tsa._inputs.formula.expressions import is_elementwise
from robust_tsa._inputs.formula.syntax import check_syntax
from robust_tsa._inputs.formula.variables import (
    joined_variables,
    read_variables,
    term_references,
)
from robust_tsa._inputs.read.foreign import as_keyed, as_pandas
from robust_tsa._inputs.read.tables import Table, frame_from_mapping
from robust_tsa._inputs.time import timeline
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._saving.registry import fields_of, record
from robust_tsa._typing import FloatArray

_FAILURE = "The formula cannot be evaluated"


@record("formula")
@dataclass(eq=False)
class Formula:
    """A formula, with what it takes to evaluate it again."""

    text: str
    variables: pd.DataFrame
    """The raw variables of both sides, over the sample."""
    outside: dict[str, Any]
    """The functions, modules and constants that it names."""
    training: pd.DataFrame | None = None
    """The variables that its transforms learn from, if not those of the sample."""
    order: tuple[int, ...] | None = None
    """The column of the left side behind each series, if they were reordered."""

    @property
    def names(self) -> list[str]:
        return list(self.variables.columns)

    @property
    def trained_on(self) -> pd.DataFrame:
        return self.variables if self.training is None else self.training

    @property
    def is_elementwise(self) -> bool:
        """The right side learns nothing from the sample, and reads no earlier row."""
        terms = self.description.rhs_termlist
        return all(dtype.kind in "fi" for dtype in self.history.dtypes) and all(
            is_elementwise(factor.code, self.outside)
            for term in terms
            for factor in term.factors
        )

    def learning_from(self, variables: pd.DataFrame) -> "Formula":
        return replace(self, variables=variables, training=None)

    def carried_to(self, variables: pd.DataFrame) -> "Formula":
        """The formula over another sample, with its transforms as they are."""
        return replace(self, variables=variables, training=self.trained_on)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The raw variables of the right side."""
        used = dict(term_references(self.description.rhs_termlist))
        return self.variables[[name for name in used if name in self.variables]]

    @cached_property
    def description(self) -> patsy.ModelDesc:
        return patsy.ModelDesc.from_formula(self.text)

    def columns_of(self, term_name: str) -> range:
        """The columns of exog that a term produces; none if there is no such term."""
        for term, columns in self._term_columns():
            if term.name().replace(" ", "") == term_name.replace(" ", ""):
                return columns
        return range(0)

    def sources(self) -> Iterator[tuple[int, str, int]]:
        """(exog column, raw variable it reads, rows by which that is shifted)."""
        for term, columns in self._term_columns():
            for name, delay in term_references([term]):
                if name in self.history:
                    yield from ((column, name, delay) for column in columns)

    def continued(
        self,
        design: patsy.DesignInfo,
        frame: pd.DataFrame,
        trained: FloatArray,
        subject: str,
    ) -> FloatArray:
        """One side of the formula on the rows of ``frame`` that follow ``trained``."""
        environment = matrices.make_environment(self.outside)
        with matrices.explained(subject):
            values = matrices.continue_design(
                design, frame, environment, self.trained_on, trained
            )
            changed = matrices.changed_columns(values, trained)
        if changed.any():
            name = design.column_names[-len(changed) :][changed.argmax()]
            raise ValueError(
                f"{subject}: adding rows changes past values of {name!r}, so the fit "
                "does not apply to it. Use center() or standardize(), which remember "
                "the sample, or compute the column before fitting."
            )
        return values[len(trained) :]

    def series_continued(
        self, frame: pd.DataFrame, trained: FloatArray, subject: str
    ) -> FloatArray:
        """``continued`` for the left side, in the order of the series."""
        if self.order is not None:
            trained = trained[:, np.argsort(self.order)]
        return self.ordered(self.continued(self.series_design, frame, trained, subject))

    def as_trained(
        self, frame: pd.DataFrame, subject: str
    ) -> tuple[FloatArray, FloatArray]:
        """Endog and exog on an unrelated ``frame``, learning nothing from it."""
        environment, sample = matrices.make_environment(self.outside), self.trained_on
        both = joined_variables(sample, frame)
        both = both.set_axis(
            timeline.labels(cast("TimeAxis", sample.index), 0, len(both))
        )
        sides = []
        for design in (self.series_design, self.design):
            with matrices.explained(subject):
                trained = matrices.evaluate_design(design, sample, environment)
            # This refuses a function that would learn from the new rows unseen.
            self.continued(design, both, trained, subject)
            with matrices.explained(subject):
                pinned = matrices.with_summaries_of(sample, design, environment)
                sides.append(matrices.evaluate_design(pinned, frame, environment))
        return self.ordered(sides[0]), sides[1]

    def ordered(self, left: NDArray[Any]) -> NDArray[Any]:
        """The columns of the left side, in the order of the series."""
        return left if self.order is None else left[..., list(self.order)]

    @cached_property
    def design(self) -> patsy.DesignInfo:
        terms = self.description.rhs_termlist
        return matrices.learn_design(
            terms, self.trained_on, matrices.make_environment(self.outside)
        )

    @cached_property
    def series_design(self) -> patsy.DesignInfo:
        terms = self.description.lhs_termlist
        return matrices.learn_design(
            terms, self.trained_on, matrices.make_environment(self.outside)
        )

    def _term_columns(self) -> Iterator[tuple[patsy.Term, range]]:
        shift = int(patsy.INTERCEPT in self.design.terms)
        for term, span in (self.design.term_slices or {}).items():
            if term.factors:
                yield term, range(span.start - shift, span.stop - shift)

    def _to_record(self) -> dict[str, Any]:
        """Flat, as in format 1. Patsy's designs cannot be pickled, and are relearnt."""
        return fields_of(self)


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
    data, subset = as_pandas(data, "data", coordinates=True), as_keyed(subset, "subset")
    if isinstance(data, Mapping):
        data = frame_from_mapping(data, "data")
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame; got {type(data).__name__}.")
    with matrices.explained(_FAILURE):
        check_syntax(formula)
        description = patsy.ModelDesc.from_formula(formula)
        left = description.lhs_termlist
        if not left or patsy.INTERCEPT in left:
            raise ValueError(
                "The left side of formula must list the series, as in 'a + b ~ x'; "
                f"got {formula!r}."
            )
        frame, outside = read_variables(
            description, data, environment.namespace, subset, freq
        )
    return evaluate_formula(Formula(formula, frame, outside), missing)


def evaluate_formula(formula: Formula, missing: str) -> Dataset:
    """Learn the transforms of both sides from the formula's own variables."""
    environment = matrices.make_environment(formula.outside)
    with matrices.explained(_FAILURE):
        _check_series(formula.series_design)
        _check_categories(formula.design)
        endog = matrices.evaluate_design(
            formula.series_design, formula.variables, environment
        )
        exog = matrices.evaluate_design(formula.design, formula.history, environment)
    constant = patsy.INTERCEPT in formula.design.terms
    axis = cast("TimeAxis", formula.variables.index)
    left_names = np.array(formula.series_design.column_names, dtype=object)
    series_names = tuple(formula.ordered(left_names))
    exog_names = tuple(formula.design.column_names[constant:])
    dataset = make_dataset(
        Table(np.ascontiguousarray(formula.ordered(endog)), series_names, axis),
        Table(np.ascontiguousarray(exog), exog_names, axis),
        axis,
        None,
        missing,
    )
    return replace(dataset, formula=formula, default_trend="c" if constant else "n")


def _check_series(design: patsy.DesignInfo) -> None:
    for factor, info in design.factor_infos.items():
        if info.type == "categorical":
            raise TypeError(
                f"{factor.name()!r} on the left of the formula is categorical or text, "
                "but series must be numbers. Convert it with pd.to_numeric, or move "
                "it to the right."
            )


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
