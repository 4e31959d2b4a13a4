"""The state that a pickle holds: a numbered format of plain values and arrays.

A pickle names only public classes of ``robust_tsa.risk``. Every release must read
the keys that their ``__getstate__`` wrote in earlier ones.
"""

from typing import Any

import pandas as pd

from robust_tsa._saving.labels import decode_value, encode_value
from robust_tsa._version import __version__

FORMAT = 1


def pack(contents: dict[str, Any]) -> dict[str, Any]:
    frames = {
        name: encode_value((value.to_numpy(), value.index, value.columns))
        for name, value in contents.items()
        if isinstance(value, pd.DataFrame)
    }
    rest = {name: value for name, value in contents.items() if name not in frames}
    return {
        "format": FORMAT,
        "version": __version__,
        "contents": encode_value(rest),
        "frames": frames,
    }


def unpack(saved: dict[str, Any]) -> dict[str, Any]:
    if saved["format"] > FORMAT:
        raise ValueError(
            f"The file has format {saved['format']}, from robust_tsa "
            f"{saved['version']}, but robust_tsa {__version__} reads formats up to "
            f"{FORMAT}. Upgrade robust_tsa to load it."
        )
    contents: dict[str, Any] = decode_value(saved["contents"])
    for name, parts in saved["frames"].items():
        contents[name] = pd.DataFrame(*decode_value(parts))
    return contents
