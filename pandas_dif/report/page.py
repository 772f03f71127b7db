"""From a report's contents to one HTML page."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from pandas_dif.plots.rows import Panel
from pandas_dif.report import images, sentences
from pandas_dif.report.contents import Analysis, Contents, Section
from pandas_dif.report.terms import terms
from pandas_dif.results import wording
from pandas_dif.results.classes import CATEGORIES

#: From this many comparisons on, the summary has a map of them all.
_MANY = 3


def render(contents: Contents, drawn: Callable[[], None]) -> str:
    """The page. ``drawn`` is called after each item's picture."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.filters |= {"count": sentences.count, "fixed": wording.number}
    environment.filters |= {"percent": sentences.percent}
    files = resources.files(__package__)
    environment.loader = jinja2.FunctionLoader(
        lambda name: files.joinpath(name).read_text("utf-8")
    )
    analyses = [one for section in contents.sections for one in section.analyses]
    panels = [one.panel for one in analyses]
    # Two reports in one notebook must not share their links' targets.
    numbers = b"".join(panel["p_value"].tobytes() for panel in panels)
    prefix = f"dif-{zlib.crc32(numbers + ascii(contents.title).encode()):x}"
    with images.for_browser():
        views = [
            _section(section, contents, f"{prefix}-{number}", drawn)
            for number, section in enumerate(contents.sections)
        ]
        overviews = {m: images.overview(some) for m, some in _mapped(views).items()}
    items = list(dict.fromkeys(x for panel in panels for x in panel.frame["item"]))
    flagged = {card["label"] for view in views for card in view["cards"]}
    ids = {view["sides"]: view["id"] for view in views}
    return environment.get_template("page.html").render(
        vars(contents),
        css=files.joinpath("page.css").read_text("utf-8"),
        views=views,
        overviews=overviews,
        counts=[
            {"panel": panel, "id": ids[panel.sides], **row}
            for panel, row in zip(panels, _records(contents.summary), strict=True)
        ],
        areas=_areas(contents, views),
        classes=CATEGORIES,
        favors=panels[0].sides.favors,
        coverage=sentences.coverage(contents.alpha),
        terms=terms(contents),
        n_flagged=len(flagged),
        n_items=len(items),
        n_untested=sum(
            int((np.isnan(p["p_value"]) & p.frame["category"].isna()).sum())
            for p in panels
        )
        - sum(one.assumed_fair for one in analyses),
    )


def _mapped(views: Sequence[Mapping[str, Any]]) -> dict[str, list[Panel]]:
    """The panels of each method that heads a table in enough comparisons for a map."""
    found: dict[str, list[Panel]] = {}
    for panel in (table["first"] for view in views for table in view["tables"]):
        found.setdefault(panel.method, []).append(panel)
    return {method: some for method, some in found.items() if len(some) >= _MANY}


def _printable(value: Any) -> Any:
    return wording.name(value) if type(value) is str else value


def _records(frame: Any) -> list[dict[Any, Any]]:
    return list(frame.to_dict("records"))


def _section(
    section: Section, contents: Contents, name: str, drawn: Callable[[], None]
) -> dict[str, Any]:
    analyses = section.analyses
    results = [{row["item"]: row for row in _records(a.panel.frame)} for a in analyses]
    flags = [
        (analysis, rows[label])
        for analysis, rows in zip(analyses, results, strict=True)
        for label in analysis.flagged
    ]
    # The first method to give an item its most severe class speaks for it.
    flags.sort(key=lambda flag: -flag[0].flagged[flag[1]["item"]])
    cards: dict[Any, dict[str, Any]] = {}
    for analysis, row in flags:
        if (label := row["item"]) not in cards:
            found = [other[label] for other in results if label in other]
            cards[label] = _card(section, analysis, row, found, contents)
            cards[label]["id"] = f"{name}-{len(cards)}"
            drawn()
    places = range(len(analyses))
    apart = sum(map(len, results)) == len({x for rows in results for x in rows})
    tables, forests = [], []
    for some in [[place] for place in places] if apart else [list(places)]:
        shown = [analyses[place] for place in some]
        tables.append(_table(shown, [results[p] for p in some], cards, contents))
        forests += images.forests([analysis.panel for analysis in shown])
    return {
        **vars(section),
        "id": name,
        "cards": list(cards.values()),
        "tables": tables,
        "forests": forests,
        "remarks": sentences.remarks(analyses),
        "key": sentences.picture_key([c["picture"] for c in cards.values()], contents),
        "effect": sentences.effect(section.effect, section.sides, contents.alpha),
    }


def _about(label: Any, contents: Contents) -> dict[str, Any]:
    known = contents.bank.get(label, {})
    about = {column: known.get(column, "") for column in ("text", "content", "key")}
    return {"label": label, "item": wording.name(label), **about}


def _card(
    section: Section,
    analysis: Analysis,
    row: Mapping[Any, Any],
    results: Sequence[Mapping[Any, Any]],
    contents: Contents,
) -> dict[str, Any]:
    label, facts = row["item"], section.facts
    picture, scores = analysis.pictures.get(label), facts.scores.get(label, ())
    picture = picture if picture and len(picture.means) else None
    if picture and sentences.is_exam_item(scores, section.sides):
        picture = replace(picture, share="Share correct")
    return {
        **_about(label, contents),
        "category": _cell(row)["category"],
        "sentence": sentences.finding(row, analysis, scores, contents.alpha),
        "means": sentences.means(facts.means.get(label), scores, section.sides),
        "figures": [
            sentences.figures(
                one, section.sides, contents.alpha, named=len(results) > 1
            )
            for one in results
        ],
        "notes": sentences.notes(results),
        "picture": picture,
        "image": picture and images.curves(picture),
    }


def _table(
    analyses: Sequence[Analysis],
    results: Sequence[Mapping[Any, Mapping[Any, Any]]],
    cards: Mapping[Any, Mapping[str, Any]],
    contents: Contents,
) -> dict[str, Any]:
    """Some methods' results side by side, the flagged items first."""
    labels = dict.fromkeys(label for rows in results for label in rows)
    notes: dict[str, int] = {}
    lines = []
    for label in dict.fromkeys([*(x for x in cards if x in labels), *labels]):
        found = [rows[label] for rows in results if label in rows]
        lines.append(
            {
                **_about(label, contents),
                "link": cards[label]["id"] if label in cards else "",
                "cells": [label in rows and _cell(rows[label]) for rows in results],
                "people": [
                    found[0][f"n_{x}"] for x in ("reference", "focal", "matched")
                ],
                "notes": [
                    notes.setdefault(note, len(notes) + 1)
                    for note in sentences.notes(found)
                ],
            }
        )
    panels = [analysis.panel for analysis in analyses]
    return {
        "first": panels[0],
        "methods": [panel.method for panel in panels],
        "measures": [p.measure and p.sides.measure(p.measure) for p in panels],
        "rows": lines,
        "notes": list(notes),
        "bank": [c for c in ("content", "key", "text") if any(x[c] for x in lines)],
    }


def _cell(row: Mapping[Any, Any]) -> dict[str, str]:
    return {
        "category": "" if wording.is_missing(row["category"]) else row["category"],
        "estimate": wording.number(row["estimate"], row["measure"]),
        "interval": sentences.interval(row) or "–",
        "p": wording.p_value(row["p_adjusted"]),
    }


def _areas(contents: Contents, views: Sequence[Mapping[str, Any]]) -> list[Any]:
    """For each comparison and content area, its items and its flags on each side."""
    if not any(known.get("content") for known in contents.bank.values()):
        return []
    found = []
    for view in views:
        rows = [row for table in view["tables"] for row in table["rows"]]
        flags = Counter((c["content"], c["category"][-1:]) for c in view["cards"])
        flagged = Counter(card["content"] for card in view["cards"])
        areas = Counter(row["content"] for row in rows)
        found += [
            {
                "title": view["sides"].title,
                "content": area or "(not given)",
                "counts": [
                    areas[area],
                    flagged[area],
                    flags[area, "-"],
                    flags[area, "+"],
                ],
            }
            for area in sorted(areas, key=lambda area: (not area, area))
        ]
    return found
