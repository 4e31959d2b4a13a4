"""The part of the results that saves and loads."""

import os
import pickle
from functools import cached_property
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

from robust_tsa._arguments import check_flag
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._varx.fit.removal import without_data
from robust_tsa._varx.results.base import Estimates

if TYPE_CHECKING:
    from robust_tsa._varx.model import RobustVARX

_PROTOCOL = 4
"""Fixed, so that a newer Python's files load in an older one."""


class Persistence(Estimates):
    def save(
        self, fname: str | os.PathLike[str] | IO[bytes], remove_data: bool = False
    ) -> None:
        """Save the results in a form that later versions can load.

        Parameters
        ----------
        fname : path or binary file
            Where to write.
        remove_data : bool
            Leave the data out of the file; see :meth:`remove_data`. The results in
            memory keep theirs.

        Examples
        --------
        >>> import io
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX, RobustVARXResults
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res, file = RobustVARX(data[["infl", "unemp"]]).fit(2), io.BytesIO()
        >>> res.save(file, remove_data=True)
        >>> loaded = RobustVARXResults.load(io.BytesIO(file.getvalue()))
        >>> loaded.forecast(4).equals(res.forecast(4))
        True
        """
        subject = self
        if check_flag(remove_data, "remove_data"):
            subject = type(self)(self.model, self._fit)
            subject.remove_data()
        # A failure must not cost the user the file that is already there.
        content = pickle.dumps(subject, _PROTOCOL)
        if isinstance(fname, str | os.PathLike):
            Path(fname).write_bytes(content)
        else:
            fname.write(content)

    @classmethod
    def load(cls, fname: str | os.PathLike[str] | IO[bytes]) -> Self:
        """Load saved results.

        .. warning:: Loading a pickle runs code. Load only files that you trust.

        Parameters
        ----------
        fname : path or binary file
            What :meth:`save` or :mod:`pickle` wrote.

        Returns
        -------
        RobustVARXResults
        """
        if isinstance(fname, str | os.PathLike):
            loaded = pickle.loads(Path(fname).read_bytes())
        else:
            loaded = pickle.load(fname)
        if not isinstance(loaded, cls):
            raise TypeError(
                f"The file holds a {type(loaded).__name__}, not {cls.__name__}. Load "
                "it with pickle."
            )
        return loaded

    def remove_data(self) -> None:
        """Drop the data from these results, to make them small.

        Estimates, tests of coefficients, the summary, forecasts and impulse
        responses still work. What needs the rows, such as ``resid``, ``append`` or
        the bootstrap, raises ``ValueError``. Other results of the model keep their
        data.

        The last few rows stay, as do the variables on the right of a formula whose
        transforms or categories learn from them. This is not anonymisation.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.remove_data()
        >>> res.forecast(4).shape
        (4, 2)
        """
        fit = without_data(self._fit)
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(self, name)
        Estimates.__init__(self, model_without_data(type(self.model), fit.dataset), fit)

    def __reduce__(self) -> tuple[Any, ...]:
        from robust_tsa._saved import reduce  # It imports this module.

        return reduce(self)


def model_without_data(kind: type["RobustVARX"], dataset: Dataset) -> "RobustVARX":
    """A model that keeps its names. As in statsmodels, endog and exog are None."""
    model = kind.__new__(kind)
    model._dataset = dataset
    for name in ("endog", "exog", "data"):
        setattr(model, name, None)
    model.n_totobs, model.neqs = dataset.endog.shape
    if dataset.formula is not None:
        model.formula = dataset.formula.text
    return model
