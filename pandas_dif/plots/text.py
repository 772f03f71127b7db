"""Users' text in a figure: never markup, never too long, never without a font."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager

#: True while drawing SVG whose text a browser will set, in its own fonts.
FOR_BROWSER: ContextVar[bool] = ContextVar("for_browser", default=False)
#: matplotlib's font of placeholder boxes, in the releases that have one.
_LAST_RESORT = "Last Resort"


def _width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def width(text: str) -> int:
    """The longest line's width, in Latin letters."""
    return max(sum(map(_width, line)) for line in text.split("\n"))


def _head(text: str, room: int) -> str:
    for place, character in enumerate(text):
        room -= _width(character)
        if room < 0:
            return text[:place]
    return text


def wrap(text: str, room: int, lines: int = 1) -> str:
    """Break text into a few lines. If it is still too long, keep both its ends."""
    done: list[str] = []
    while width(text) > room and len(done) < lines - 1:
        line = _head(text, room + 1)
        cut = max(line.rfind(" "), line.rfind("_", 0, -1), line.rfind("-", 0, -1)) + 1
        cut = cut if cut > len(line) // 3 else len(line) - 1
        done.append(text[:cut].rstrip())
        text = text[cut:]
    if width(text) > room:
        start = _head(text, room // 2)
        text = start + "…" + _head(text[::-1], room - 1 - width(start))[::-1]
    return "\n".join([*done, text])


def typed(texts: Iterable[str]) -> tuple[list[str], dict[str, Any]]:
    """Texts, and the properties under which matplotlib draws them as they are.

    Installed fonts fill in for characters that the current font lacks. One that no
    font has is drawn as a box or, where that would warn, as its escape.
    """
    texts = list(texts)
    properties: dict[str, Any] = {"parse_math": False, "usetex": False}
    if FOR_BROWSER.get():
        return texts, properties
    family = list(mpl.rcParams["font.family"])
    current = font_manager.findfont(font_manager.FontProperties(family=family))
    lacking = _lacking(current, frozenset("".join(texts)) - {"\n"})
    if lacking:
        more, lacking = _fallbacks(lacking, len(font_manager.fontManager.ttflist))
        properties["fontfamily"] = [*family, *more]
    escapes = {ord(c): c.encode("unicode_escape").decode() for c in lacking}
    return [text.translate(escapes) for text in texts], properties


def put(setter: Any, text: str, **style: Any) -> Any:
    """Call a function such as ``ax.set_title`` on text that may be the user's."""
    (text,), properties = typed([text])
    return setter(text, **properties, **style)


def _lacking(path: str, characters: frozenset[str]) -> frozenset[str]:
    font = font_manager.get_font(path)
    return frozenset(c for c in characters if not font.get_char_index(ord(c)))


@functools.lru_cache(maxsize=256)
def _fallbacks(
    characters: frozenset[str], _n_fonts: int
) -> tuple[tuple[str, ...], frozenset[str]]:
    """Font families that hold some of the characters, and the characters left.

    The number of fonts is there to renew the cache when one is added.
    """
    upright = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight in (400, "normal", "regular")
    }
    found = []
    for name in sorted(upright, key=_preference):
        # A font file may be damaged, or gone since matplotlib listed it.
        with suppress(OSError, RuntimeError, ValueError):
            wanted = font_manager.FontProperties(family=[name])
            path = font_manager.findfont(wanted, fallback_to_default=False)
            if (left := _lacking(path, characters)) != characters:
                found.append(name)
                characters = left
        if not characters:
            break
    return tuple(found), characters


def _preference(name: str) -> tuple[bool, bool, bool, str]:
    return (
        name.startswith(_LAST_RESORT),
        name != "DejaVu Sans",
        "Sans" not in name,
        name,
    )
