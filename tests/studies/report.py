"""Print a study's figures as tables that can be pasted into the docs."""

import pandas as pd


def print_table(frame, title=None, digits=2):
    """Print a frame, index included, as an RST simple table under a bold title.

    Floats get ``digits`` decimals and missing values an empty cell.
    """
    if title:
        print(f"**{title}**\n")
    flat = frame.reset_index(allow_duplicates=True, names=_index_names(frame))
    levels = range(flat.columns.nlevels)
    header = [list(map(str, flat.columns.get_level_values(i))) for i in levels]
    body = [[_cell(value, digits) for value in row] for row in flat.to_numpy(object)]
    for row in header + body:
        # RST reads an empty first cell as a continuation of the row above.
        row[0] = row[0] or ".."
    widths = [max(1, *map(len, column)) for column in zip(*header, *body, strict=True)]
    rule = ["=" * width for width in widths]
    for row in [rule, *header, rule, *body, rule]:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    print()


def _index_names(frame):
    return ["" if name is None else name for name in frame.index.names]


def _cell(value, digits):
    if pd.isna(value):
        return ""
    return f"{value:z.{digits}f}" if pd.api.types.is_float(value) else str(value)
