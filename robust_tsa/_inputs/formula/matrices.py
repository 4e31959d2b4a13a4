"""Patsy's matrices, built so that a missing value stays in its own cell."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from robust_tsa._inputs.formula import expressions
from robust_tsa._typing import BoolArray, FloatArray


@contextmanager
def explained(subject: str) -> Iterator[None]:
    """Report patsy's failures as a ValueError about ``subject``."""
    try:
        # The log of a negative number must not pass for a missing value.
        with np.errstate(invalid="raise", divide="ignore", over="ignore"):
            yield
    except (patsy.PatsyError, SyntaxError, FloatingPointError) as error:
        raise ValueError(f"{subject}: {error}") from error


def make_environment(outside: Mapping[str, Any]) -> patsy.EvalEnvironment:
    """Patsy's functions and the user's names, with transforms that skip gaps."""
    names = {name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__}
    names.update(outside)
    for name, value in names.items():
        if hasattr(value, "__patsy_stateful_transform__"):
            names[name] = _skipping_gaps(value.__patsy_stateful_transform__)
    return patsy.EvalEnvironment([names])


def learn_design(
    terms: list[patsy.Term], frame: pd.DataFrame, environment: patsy.EvalEnvironment
) -> patsy.DesignInfo:
    """Fix the levels, knots and centres of ``terms`` on the training data."""
    return patsy.design_matrix_builders(
        [terms], lambda: iter([frame]), environment, _RecordGaps()
    )[0]


def evaluate_design(
    design: patsy.DesignInfo, frame: pd.DataFrame, environment: patsy.EvalEnvironment
) -> FloatArray:
    """One row per row of ``frame``, without patsy's intercept."""
    blocks = [np.empty((len(frame), 0))]
    for term in design.terms:
        if not term.factors:
            continue
        gaps = _RecordGaps()
        (kept,) = patsy.build_design_matrices([design.subset([term])], frame, gaps)
        if len(gaps.rows) != len(frame):
            raise patsy.PatsyError(
                f"{term.name()} has {len(gaps.rows)} rows instead of {len(frame)}."
            )
        block = np.full((len(frame), kept.shape[1]), np.nan)
        block[~gaps.rows] = kept
        # A comparison with NaN is False, which would turn a gap into a zero.
        for factor in term.factors:
            for code in expressions.compared_operands(factor.code):
                operand = environment.eval(code, inner_namespace=frame)
                if np.shape(operand) == (len(frame),):
                    block[_missing_rows(operand)] = np.nan
        blocks.append(block)
    return np.hstack(blocks)


def continue_design(
    design: patsy.DesignInfo,
    frame: pd.DataFrame,
    environment: patsy.EvalEnvironment,
    sample: pd.DataFrame,
    trained: FloatArray,
) -> FloatArray:
    """Evaluate on a ``frame`` that starts with the rows that gave ``trained``.

    Summaries such as ``x.mean()`` keep the value that they had in ``sample``.
    """
    values = evaluate_design(design, frame, environment)
    if not changed_columns(values, trained).any():
        return values
    pinned = with_summaries_of(sample, design, environment)
    return evaluate_design(pinned, frame, environment)


def with_summaries_of(
    sample: pd.DataFrame, design: patsy.DesignInfo, environment: patsy.EvalEnvironment
) -> patsy.DesignInfo:
    """The design with each summary such as ``x.mean()`` at its value in ``sample``."""

    def fixed(factor: patsy.EvalFactor) -> patsy.EvalFactor:
        code = expressions.with_fixed_summaries(
            factor.code, lambda text: environment.eval(text, inner_namespace=sample)
        )
        return patsy.EvalFactor(code)

    terms = [patsy.Term(list(map(fixed, term.factors))) for term in design.terms]
    return learn_design(terms, sample, environment)


def changed_columns(values: FloatArray, trained: FloatArray) -> BoolArray:
    """The columns whose first rows are no longer ``trained``."""
    error = np.abs(values[: len(trained)] - trained)
    return np.asarray((error > 1e-9 * np.abs(trained) + 1e-300).any(axis=0))


class _RecordGaps(patsy.NAAction):
    """Drop incomplete rows as patsy does, and remember which they were."""

    rows: BoolArray

    def is_categorical_NA(self, obj: Any) -> bool:
        return pd.isna(obj) is True

    def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
        self.rows = np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


def _missing_rows(values: Any) -> BoolArray:
    missing = np.asarray(pd.isna(values))
    return np.asarray(missing.reshape(len(missing), -1).any(axis=1))


def _without_gaps(arguments: tuple[Any, ...]) -> tuple[BoolArray, list[Any]]:
    """The complete rows of a transform's data, and its arguments cut to them."""
    n_rows = len(arguments[0])
    is_data = [np.shape(argument)[:1] == (n_rows,) for argument in arguments]
    pairs = list(zip(arguments, is_data, strict=True))
    present = ~np.any([_missing_rows(value) for value, data in pairs if data], axis=0)
    return present, [np.asarray(v)[present] if data else v for v, data in pairs]


def _skipping_gaps(transform_class: Any) -> Any:
    class SkippingGaps:
        def __init__(self) -> None:
            self.inner = transform_class()

        def memorize_chunk(self, *args: Any, **kwargs: Any) -> None:
            self.inner.memorize_chunk(*_without_gaps(args)[1], **kwargs)

        def memorize_finish(self) -> None:
            self.inner.memorize_finish()

        def transform(self, *args: Any, **kwargs: Any) -> Any:
            present, complete = _without_gaps(args)
            if present.all():
                return self.inner.transform(*args, **kwargs)
            values = np.asarray(self.inner.transform(*complete, **kwargs))
            result = np.full((len(present), *values.shape[1:]), np.nan)
            result[present] = values
            if isinstance(args[0], pd.Series) and result.ndim == 1:
                return pd.Series(result, index=args[0].index)
            return result

    return patsy.stateful_transform(SkippingGaps)
