import csv
import io
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.iolib.summary import Summary
from statsmodels.regression.linear_model import OLS

from robust_tsa._tables import Table, coefficient_table, make_summary, matrix_table

NAMES = ["<b>x</b>", "5%_$a$", "R&D", r"\input{x}", "}{", 'a,"b"', "[1]^~#"]
FORMULAS = ["=1+1", "+a", "-a", "@a", " =a", "-1+a"]
MENTIONS = 8  # how often summary_of uses the name


def estimates(name, params, bse):
    params, bse = np.array([params]), np.array([bse])
    limits = np.column_stack([params - 2 * bse, params + 2 * bse])
    return coefficient_table(name, [name], params, bse, params / bse, [0], limits, 0.05)


def summary_of(name):
    tables = [estimates(name, -1.5, 0.25), matrix_table(name, [name], np.eye(1))]
    right = [("Rows:", "100"), ("Lags:", "2")]
    return make_summary(name, [("Series:", name)], right, tables, [name])


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("use_t", [False, True])
def test_coefficients_read_as_in_statsmodels(use_t):
    data = np.random.default_rng(0).normal(size=(40, 3))
    fit = OLS(data[:, 0], data[:, 1:]).fit(use_t=use_t)
    columns = fit.params, fit.bse, fit.tvalues, fit.pvalues, fit.conf_int(0.1)
    ours = coefficient_table("", ["x1", "x2"], *columns, 0.1, use_t).data
    theirs = fit.summary(alpha=0.1).tables[1].data
    assert ours[0] == theirs[0]
    ours, theirs = (np.array(rows)[1:, 1:].astype(float) for rows in (ours, theirs))
    assert_allclose(ours, theirs, atol=5.5e-4)  # both are rounded


@pytest.mark.parametrize("unit", 10.0 ** np.array([-120, -9, -4, -3, 0, 4, 9, 120]))
def test_numbers_keep_their_digits_in_any_unit(unit):
    table = estimates("x", -3.217 * unit, 1.234 * unit)
    shown = np.array(table.data[1][1:], dtype=float)[[0, 1, 4]]
    assert_allclose(shown / unit, [-3.217, 1.234, -5.685], rtol=0.05)
    assert table.width == 78


@pytest.mark.parametrize(("name", "is_wider"), [("gdp", False), ("x" * 90, True)])
def test_text_has_one_width_and_whole_names(name, is_wider):
    text = summary_of(name).as_text()
    lines = text.splitlines()
    (width,) = {len(line) for line in lines if line.startswith(("=", "-"))}
    assert width > 78 if is_wider else width == 78
    assert max(map(len, lines)) == width
    assert text.count(name) == MENTIONS


def test_notes_are_wrapped():
    note = "A long-winded remark. " * 12
    text = make_summary("T", [("a", "1")], [], [], [note]).as_text()
    assert max(map(len, text.splitlines())) == 78
    assert " ".join(text.split()).endswith(note.strip())


def test_ideographs_and_line_breaks_keep_columns_aligned():
    lines = Table([["1"], ["2"]], ["a"], ["物価", "b\nc"]).as_text().splitlines()
    assert [len(line) for line in lines] == [78, 78, 78, 76, 78, 78]


@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text_in_html(name):
    summary = summary_of(name)
    page = Page(summary._repr_html_())
    assert page.tags <= {"table", "caption", "tr", "th", "td", "p", "span"}
    assert page.text.count(name) == MENTIONS
    assert Page(summary.tables[1]._repr_html_()).text.count(name) == 2


@pytest.mark.parametrize("name", NAMES)
def test_names_add_no_markup_to_latex(name):
    def markup(source):
        source = re.sub(r"\\text[a-z]+\{\}|\\texttt\{\\char34\}|\{[\[*]\}", "", source)
        tokens = re.findall(r"\\[a-z]+|\\.|[#$%&_{}^~<>|\[]", source)
        return [token for token in tokens if not re.fullmatch(r"\\[#$%&_{}]", token)]

    ours, plain = summary_of(name), summary_of("x")
    assert markup(ours._repr_latex_()) == markup(plain.as_latex())
    assert markup(ours.tables[1]._repr_latex_()) == markup(
        plain.tables[1].as_latex_tabular()
    )


def test_latex_keeps_titles_and_notes():
    assert summary_of("a_b").as_latex().count(r"a\_b") == MENTIONS


@pytest.mark.parametrize("name", NAMES + FORMULAS)
def test_names_stay_text_in_csv(name):
    rows = csv.reader(io.StringIO(summary_of(name).as_csv()))
    cells = [cell for row in rows for cell in row]
    assert cells.count("'" + name if name in FORMULAS else name) == MENTIONS
    assert "-1.5000" in cells


def test_summary_is_statsmodels_own_and_pickles():
    summary = summary_of("gdp")
    assert isinstance(summary, Summary)
    assert str(pickle.loads(pickle.dumps(summary))) == str(summary)


def test_table_without_rows_prints_its_headers():
    empty = np.empty(0)
    table = coefficient_table("T", [], *[empty] * 4, np.empty((0, 2)), 0.05)
    for text in str(table), table.as_html(), table.as_latex_tabular(), table.as_csv():
        assert "std err" in text
