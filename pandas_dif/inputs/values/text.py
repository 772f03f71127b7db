"""Text as people type it and programs export it."""

from __future__ import annotations

import re
import unicodedata

#: A byte-order mark, also as Latin-1 shows it, and spaces of no width.
_INVISIBLE = re.compile("\ufeff|ï»¿|\u200b|\u2060")
#: Full- and half-width forms. NFKC on all text would also confuse x² with x2.
_OTHER_WIDTH = re.compile("[\uff00-\uffef]+")

_BLANK_LABELS = {"", "nan", "NaN", "NaT", "<NA>", "#N/A", "N/A", "n/a", "NULL", "null"}
_NO_ANSWER = re.compile(
    r"\b(omit(ted)?|omission|missing|skip(ped)?|refus(ed|al)|invalid|unanswered"
    r"|inapplicable|(not|non) (reached|administered|presented|applicable|attempted"
    r"|answered|asked|scored|scorable|response)|no (answer|response)"
    r"|multiple (answers?|marks?|responses?)|(don['’]?t|do not) know"
    r"|(can['’]?t|cannot) (say|choose)|prefer not to|keine angabe|weiss nicht"
    r"|ne sai[st] pas|no sabe|no contesta)\b|^(blank|dk|nr)$"
)


class StataBlank(str):
    """Stata's "." or ".a": a blank, but one that ``score`` can be told about."""


def trimmed(text: str) -> str:
    """Text without surrounding spaces or invisible marks, its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    # Fixed-width exports pad with NUL. One within the text is misread UTF-16.
    return text.strip().rstrip("\x00").rstrip()


def folded(text: str) -> str:
    """What is left of text if case, spacing and character width do not matter."""
    if not text.isascii():
        text = _OTHER_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return " ".join(trimmed(text).casefold().split())


def is_blank_label(label: object) -> bool:
    """Whether a label is empty, or is what a program prints for a missing value.

    "NA" and "None" are not: they may be North America, or no accommodation.
    """
    return isinstance(label, StataBlank) or (
        isinstance(label, str) and trimmed(label) in _BLANK_LABELS
    )


def decoded(cell: bytes) -> str:
    """``read_sas`` leaves text as bytes unless it is told the encoding."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("latin-1")


def says_no_answer(label: object) -> bool:
    """Whether a label reads like "omitted", "not reached" or "don't know"."""
    label = decoded(label) if isinstance(label, bytes) else label
    if not isinstance(label, str):
        return False
    return bool(_NO_ANSWER.search(re.sub("[_-]", " ", folded(label))))
