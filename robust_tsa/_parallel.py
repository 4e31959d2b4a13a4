"""Repeated work, through joblib, with a progress bar."""

import sys
from collections.abc import Callable, Iterator, Sequence
from numbers import Integral
from typing import Any, TypeVar

from robust_tsa._arguments import check_flag

_Result = TypeVar("_Result")
_LONG = 2.0
"""Seconds after which work counts as long."""


def check_jobs(n_jobs: object) -> int | None:
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a number of workers, or -1 for all cores; got {n_jobs!r}."
        )
    return int(n_jobs)


def run_tasks(
    function: Callable[..., _Result],
    tasks: Sequence[tuple[Any, ...]],
    sizes: Sequence[int],
    title: str,
    n_jobs: int | None,
    progress: bool | None,
    prefer: str,
) -> Iterator[_Result]:
    """Yield ``function(*task)`` in order. ``sizes`` are the tasks' shares of the bar.

    Callers cut the work into short tasks, whatever ``n_jobs`` is: that bounds
    memory, lets Ctrl-C stop it promptly, and makes results independent of workers.
    """
    # Imported here, as a plain fit needs neither.
    import joblib
    from tqdm import tqdm

    shown = _is_watched() if progress is None else check_flag(progress, "progress")
    calls = (joblib.delayed(function)(*task) for task in tasks)
    pool = joblib.Parallel(check_jobs(n_jobs), prefer=prefer, return_as="generator")
    delay = _LONG if progress is None else 0
    with tqdm(total=sum(sizes), desc=title, disable=not shown, delay=delay) as bar:
        for result, size in zip(pool(calls), sizes, strict=True):
            bar.update(size)
            yield result


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
