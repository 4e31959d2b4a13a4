"""What a forecast keeps so that values can be imposed on it."""

from dataclasses import dataclass, replace

import numpy as np

from robust_tsa._forecasting.bootstrap import SampledLaw
from robust_tsa._forecasting.conditions import Conditions
from robust_tsa._forecasting.laws import EllipticalLaw, Law, standard_errors
from robust_tsa._forecasting.mixture import MixtureLaw, components, mixture
from robust_tsa._forecasting.outlook import Outlook
from robust_tsa._inputs.labels import Labels
from robust_tsa._inputs.time.axis import label_name
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn

_IMPLAUSIBLE = 6.0
"""In standard errors."""


@record("scenario")
@dataclass(frozen=True, eq=False)
class Scenario:
    """The conditions are on the model's own series, and are always imposed at once."""

    source: Outlook | SampledLaw
    weights: FloatArray
    """The linear combinations that are shown, one per row."""
    conditions: Conditions

    @classmethod
    def of(cls, source: Outlook | SampledLaw, law: Law) -> "Scenario":
        scales = standard_errors(law.cov[0])
        return cls(source, np.eye(len(scales)), Conditions.none(scales))

    def combine(self, weights: FloatArray) -> "Scenario":
        return replace(self, weights=weights @ self.weights)

    def imposed(self, steps: int) -> FloatArray:
        """(h, k): the values that the conditions fix, and NaN for the others."""
        values = np.full((steps, len(self.weights)), np.nan)
        for step, _ in self.conditions.by_step():
            values[step] = self.conditions.implied(step, self.weights)
        return values

    def given(
        self, values: FloatArray, labels: Labels, law: Law
    ) -> tuple["Scenario", Law]:
        """The scenario and its ``law``, once they meet ``values`` (h, k) too."""
        conditions, cells = self.conditions, []
        for step, j in np.argwhere(~np.isnan(values)).tolist():
            row, value = self.weights[j], values[step, j]
            (known,) = conditions.implied(step, row[None])
            cell = f"{labels.names[j]!r} at {label_name(labels.index[step])}"
            if np.isnan(known):
                conditions = conditions.added(step, row, value)
                cells.append(f"{value:g} for {cell}")
            elif abs(known - value) > 1e-9 * (
                abs(value) + abs(row) @ conditions.scales
            ):
                raise ValueError(
                    f"The other conditions fix {cell} to {known:.12g}, so it cannot be "
                    f"{value:.12g}. Leave it free, or start a new scenario from the "
                    "unconditional forecast."
                )
        if not cells:
            return self, law
        found, surprises = self.source.given(conditions)
        surprises = np.abs(surprises[-len(cells) :])
        if surprises.max() > _IMPLAUSIBLE:
            first = int((surprises > _IMPLAUSIBLE).argmax())
            warn(
                f"The value {cells[first]} lies {surprises[first]:.3g} standard "
                "errors from its forecast, given the conditions before it. Check that "
                "it is in the units of the series. If so, the model extrapolates far "
                "beyond its data, and the intervals are too narrow."
            )
        scenario = replace(self, conditions=conditions)
        return scenario, scenario.pinned(found.combine(self.weights))

    def pinned(self, law: Law) -> Law:
        """A new law, rid of the rounding errors in its imposed cells."""
        if not len(self.conditions):
            return law
        values = self.imposed(len(law.mean))
        free = np.isnan(values)
        if isinstance(law, SampledLaw):
            law.paths[:, ~free] = values[~free]
            return replace(law, mean=np.where(free, law.mean, values))
        assert isinstance(law, EllipticalLaw | MixtureLaw)
        parts = components(law)
        covs = np.where(free[:, None] & free[:, :, None], parts.covs, 0)
        means = np.where(free, parts.means, values)
        return mixture(parts.weights, means, covs, parts.tails, parts.df)
