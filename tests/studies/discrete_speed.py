"""Time a first-order chain on a million observations, from the data to ``bse``."""

import time
import timeit

import numpy as np
import pandas as pd

from robust_tsa.discrete import MarkovChain
from tests.discrete.chains import PERSISTENT, simulate


def main():
    rng = np.random.default_rng(0)
    integers = pd.Series(simulate(PERSISTENT, 1_000_000, rng).astype(int))
    strings = integers.map({0: "down", 1: "flat", 2: "up"})
    kept = rng.random(len(integers)) > 0.1
    cases = {
        "integers": integers,
        "strings": strings,
        "integers, 10% gaps": integers.where(kept),
        "strings, 10% gaps": strings.where(kept),
    }
    for name, y in cases.items():
        seconds = timeit.repeat(
            lambda y=y: MarkovChain(y).fit().bse,
            timer=time.process_time,
            repeat=3,
            number=1,
        )
        print(f"{name:20}{np.median(seconds):6.2f} s")


if __name__ == "__main__":
    main()
