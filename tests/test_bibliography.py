"""Every work that the manual cites by author and year is in the bibliography."""

import calendar
import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
YEAR = r"(?:19|20)\d\d"
YEARS = rf"{YEAR}(?:(?:,| and) {YEAR})*"
CITATION = re.compile(
    rf"\b([A-Z][\w-]*[a-zà-ÿ])(?:'s)?(?: \(|, | (?={YEAR}\)))({YEARS})[),;]"
)


def unlisted(text):
    bibliography = (DOCS / "bibliography.rst").read_text(encoding="utf-8")
    entries = re.findall(rf"^(\S.*) \(({YEAR})\)$", bibliography, re.MULTILINE)
    text = " ".join(text.split())
    return [
        f"{match[1]} {year}"
        for match in CITATION.finditer(text)
        for year in re.findall(YEAR, match[2])
        if match[1] not in calendar.month_name
        and not any(
            year == listed and text.endswith(authors, 0, match.end(1))
            for authors, listed in entries
        )
    ]


def test_each_style_of_citation_is_read():
    text = """Sims and Zha's (1999) bands (Sims 1981), (Tsay, Peña and
    Pankratz, 2000; Pankratz, 2000), Newey and West (1987, 1995) (May 2020)."""
    assert unlisted(text) == ["Sims 1981", "Pankratz 2000", "West 1995"]


def test_every_citation_has_an_entry():
    pages = {
        page.name: page.read_text(encoding="utf-8") for page in DOCS.rglob("*.rst")
    }
    assert len(pages) > 20
    assert not [(name, work) for name in pages for work in unlisted(pages[name])]
