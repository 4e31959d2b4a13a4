"""Printed tables in statsmodels' look, in which users' names stay text.

statsmodels' tables paste cells into HTML and CSV as they are, and escape only
some of LaTeX's special characters. These subclasses keep the interface and
render every format themselves.
"""

import csv
import html
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, Self

from scipy import stats
from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import Row, SimpleTable
from statsmodels.tsa.vector_ar.hypothesis_test_results import HypothesisTestResults

from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray

_WIDTH = 78
_GAP = 2
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        # After a line break or a rule, these would be read as its argument.
        **{character: "{" + character + "}" for character in "[*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
    }
)


@record("text table")
class Table(SimpleTable):
    """Rows of formatted cells, with optional column headers and row labels."""

    def __init__(
        self,
        rows: Sequence[Sequence[str]],
        headers: Sequence[str] | None = None,
        stubs: Sequence[str] | None = None,
        title: str = "",
    ) -> None:
        super().__init__(
            [_one_line_each(row) for row in rows],
            None if headers is None else _one_line_each(headers),
            None if stubs is None else _one_line_each(stubs),
            _one_line(title),
        )
        self.min_width = _WIDTH
        self._label_columns: tuple[int, ...] = () if stubs is None else (0,)

    @property
    def width(self) -> int:
        """Characters per line of text."""
        columns = self._column_widths()
        needed = sum(columns) + _GAP * (len(columns) - 1)
        return max(self.min_width, needed)

    def as_text(self) -> str:
        width = self.width
        columns = self._stretched_widths(width)
        lines = [
            " " * ((width - _display_width(line)) // 2) + line
            for line in _wrapped(self.title, width)
        ]
        lines.append("=" * width)
        for row in self:
            cells = []
            for column, text in enumerate(row.data):
                padding = " " * (columns[column] - _display_width(text))
                is_label = column in self._label_columns
                cells.append(text + padding if is_label else padding + text)
            lines.append((" " * _GAP).join(cells))
            if row.datatype == "header":
                lines.append("-" * width)
        lines.append("=" * width)
        return "\n".join(lines)

    def as_html(self) -> str:
        lines = ['<table class="simpletable">']
        if self.title:
            lines.append(f"<caption>{_escape_html(self.title)}</caption>")
        for row in self:
            cells = (
                f"<th>{text}</th>" if self._is_bold(row, column) else f"<td>{text}</td>"
                for column, text in enumerate(map(_escape_html, row.data))
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        lines.append("</table>")
        return "\n".join(lines)

    def as_latex_tabular(self, center: bool = True) -> str:
        """Return a ``tabular``; like statsmodels', it needs ``booktabs``."""
        count = max(len(self._column_widths()), 1)
        aligns = "".join("l" if i in self._label_columns else "r" for i in range(count))
        lines = [rf"\begin{{tabular}}{{{aligns}}}"]
        if self.title:
            title = _escape_latex(self.title)
            lines.append(rf"\multicolumn{{{count}}}{{c}}{{{title}}} \\")
        lines.append(r"\toprule")
        for row in self:
            cells = (
                rf"\textbf{{{text}}}" if text and self._is_bold(row, column) else text
                for column, text in enumerate(map(_escape_latex, row.data))
            )
            lines.append(" & ".join(cells) + r" \\")
            if row.datatype == "header":
                lines.append(r"\midrule")
        lines += [r"\bottomrule", r"\end{tabular}"]
        if center:
            lines = [r"\begin{center}", *lines, r"\end{center}"]
        return "\n".join(lines)

    def as_csv(self) -> str:
        return _csv_lines([[self.title], *self.data] if self.title else self.data)

    def _is_bold(self, row: Row, column: int) -> bool:
        return row.datatype == "header" or column in self._label_columns

    def _column_widths(self) -> list[int]:
        columns = zip(*self.data, strict=True)
        return [max(map(_display_width, column)) for column in columns]

    def _stretched_widths(self, width: int) -> list[int]:
        """Hand the spare room to the narrowest value columns, to even them out."""
        widths = self._column_widths()
        values = [i for i in range(len(widths)) if i not in self._label_columns]
        if values:
            for _ in range(width - sum(widths) - _GAP * (len(widths) - 1)):
                widths[min(values, key=widths.__getitem__)] += 1
        return widths

    def _to_record(self) -> dict[str, Any]:
        rows, labels = self.data, self._label_columns
        headers = rows.pop(0) if self and self[0].datatype == "header" else None
        stubs = None
        if labels == (0,):
            stubs, headers = [row.pop(0) for row in rows], headers and headers[1:]
        return {
            "table": (rows, headers, stubs, self.title),
            "layout": (self.min_width, labels),
        }

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        table = cls(*parts["table"])
        table.min_width, table._label_columns = parts["layout"]
        return table


@record("summary")
class _Summary(Summary):
    """Tables followed by notes, which ``extra_txt`` holds one to a line."""

    @property
    def summary(self) -> str:
        """The text, under the name that ``VAR``'s summary gives it."""
        return self.as_text()

    def as_text(self) -> str:
        blocks = ["\n\n".join(table.as_text() for table in self.tables)]
        if notes := self._notes():
            width = self.tables[0].width
            lines = (line for note in notes for line in _wrapped(note, width))
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    def as_html(self) -> str:
        tables = [table.as_html() for table in self.tables]
        notes = [f"<p>{_escape_html(note)}</p>" for note in self._notes()]
        return "\n".join(tables + notes)

    def as_latex(self) -> str:
        tables = [table.as_latex_tabular() for table in self.tables]
        notes = [rf"\noindent {_escape_latex(note)}" for note in self._notes()]
        return "\n\n".join(tables + notes)

    def as_csv(self) -> str:
        blocks = [table.as_csv() for table in self.tables]
        if notes := self._notes():
            blocks.append(_csv_lines([note] for note in notes))
        return "\n\n".join(blocks)

    def _notes(self) -> list[str]:
        return self.extra_txt.split("\n") if self.extra_txt else []


class EscapedTest(HypothesisTestResults):
    """The base of every test's results."""

    def summary(self) -> Table:
        """Tabulate the test under its hypothesis and conclusion."""
        cells = [
            f"{self.test_statistic:#.4g}",
            f"{self.crit_value:#.4g}",
            f"{self.pvalue:.3f}",
            str(self.df),
        ]
        title = (
            f"{self.title}. {self.h0}. {self.conclusion_str} at the "
            f"{100 * self.signif:g}% level."
        )
        headers = ["Test statistic", "Critical value", "p-value", "df"]
        return Table([cells], headers, title=title)


class TabledTest(EscapedTest):
    """Judged by the chi-square law, or by F if ``df`` is a pair."""

    def __init__(
        self, value: float, df: Any, signif: float, kind: str, title: str, h0: str
    ) -> None:
        law = stats.f(*df) if isinstance(df, tuple) else stats.chi2(df)
        super().__init__(
            value, law.isf(signif), law.sf(value), df, signif, kind, title, f"H_0: {h0}"
        )


def make_summary(
    title: str,
    left: Sequence[tuple[str, str]],
    right: Sequence[tuple[str, str]],
    tables: Sequence[Table],
    notes: Sequence[str],
) -> Summary:
    """Put a header of (label, value) pairs above tables of one common width."""
    summary = _Summary()
    pairs = zip_longest(left, right, fillvalue=("", ""))
    header = Table([[*first, *second] for first, second in pairs], title=title)
    header._label_columns = (0, 2)
    summary.tables = [header, *tables]
    width = max(table.width for table in summary.tables)
    for table in summary.tables:
        table.min_width = width
    if notes:
        summary.add_extra_txt(_one_line_each(notes))
    return summary


def coefficient_table(
    title: str,
    names: Sequence[str],
    params: FloatArray,
    bse: FloatArray,
    statistics: FloatArray,
    pvalues: FloatArray,
    conf_int: FloatArray,
    alpha: float,
    use_t: bool = False,
    headers: Sequence[str] | None = None,
) -> Table:
    """Tabulate m estimates, their tests and their (m, 2) confidence limits."""
    letter = "t" if use_t else "z"
    limits = [f"[{alpha / 2:.10g}", f"{1 - alpha / 2:.10g}]"]
    rows = [
        [
            _format_number(estimate, scale=error),
            _format_number(error),
            _format_number(statistic, scale=1.0, decimals=3),
            f"{pvalue:.3f}",
            _format_number(lower, scale=error),
            _format_number(upper, scale=error),
        ]
        if error or not math.isnan(statistic)
        else [_format_number(estimate), "fixed", "", "", "", ""]
        for estimate, error, statistic, pvalue, (lower, upper) in zip(
            params, bse, statistics, pvalues, conf_int, strict=True
        )
    ]
    headers = headers or ["coef", "std err", letter, f"P>|{letter}|"]
    return Table(rows, [*headers, *limits], names, title)


def matrix_table(title: str, names: Sequence[str], matrix: FloatArray) -> Table:
    """Tabulate a square matrix whose rows and columns share their names."""
    rows = [[_format_number(value) for value in row] for row in matrix]
    return Table(rows, names, names, title)


def _format_number(value: float, scale: float = 0.0, decimals: int = 4) -> str:
    """Use fixed decimals, unless they would hide the value or run too long.

    A value that is tiny only beside ``scale``, its standard error, has no
    digits worth showing.
    """
    is_tiny = value != 0 and max(abs(value), scale) < 1e-3
    if is_tiny or abs(value) >= 1e5:
        return f"{value:.3e}"
    return f"{value:.{decimals}f}"


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _one_line(text: str) -> str:
    return _CONTROL.sub(" ", str(text))


def _one_line_each(texts: Iterable[str]) -> list[str]:
    return [_one_line(text) for text in texts]


def _display_width(text: str) -> int:
    """Count terminal cells: two for an ideograph, none for a combining accent."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(character) in ("W", "F") else 1
        for character in text
        if not unicodedata.combining(character)
    )


def _escape_html(text: str) -> str:
    # Notebooks typeset what lies between TeX delimiters, but not across tags.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def _escape_latex(text: str) -> str:
    # TeX joins a run of hyphens into one dash.
    return re.sub(r"-(?=-)", "-{}", text.translate(_LATEX))


def _escape_csv(text: str) -> str:
    """Mark as text what a spreadsheet would run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if is_formula and not _NUMBER.fullmatch(text) else text


def _csv_lines(rows: Iterable[Iterable[str]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows(map(_escape_csv, row) for row in rows)
    return buffer.getvalue().removesuffix("\n")
