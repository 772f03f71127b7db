"""Reading back what a report says."""

import html
import re

import pytest

from pandas_dif.report import images


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def table(report, kind):
    """The cells of the rows of each table of one kind."""
    bodies = re.findall(
        f'class="dif-{kind}">.*?</thead>(.*?)</table>', report.html, re.S
    )
    rows = re.findall("<tr>(.*?)</tr>", "".join(bodies), re.S)
    return [[words(c) for c in re.findall("<td.*?</td>", row, re.S)] for row in rows]


def cards(report):
    """Each flagged item's words, by the target of its links."""
    found = re.findall('<article id="([^"]*)">(.*?)</article>', report.html, re.S)
    return {name: words(card) for name, card in found}


@pytest.fixture(name="pictures")
def undrawn_pictures(monkeypatch):
    """What the item plots are drawn from. Nothing is drawn, which is quicker."""
    seen = []
    monkeypatch.setattr(images, "curves", seen.append)
    for name in ("_forest", "overview"):
        monkeypatch.setattr(images, name, lambda *panels: "")
    return seen
