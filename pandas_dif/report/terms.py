"""The technical words of a report, explained."""

from __future__ import annotations

from pandas_dif.report.contents import Contents
from pandas_dif.report.sentences import coverage
from pandas_dif.results.wording import MEASURES

_ALWAYS = {
    "Focal and reference group": (
        "The group that is studied, and the one that it is compared with. A negative "
        "size of DIF means that the focal group scores lower than matched people in "
        "the reference group."
    ),
    "Matched": (
        "Compared only with people who stand as high on the whole test. Someone with "
        "nobody like them in the other group may not be matched."
    ),
    "Anchor": "The items that people are matched on, and that are taken to be fair.",
}
_POINTS = (
    "how many points the focal group scores above or below matched people in the "
    "reference group, on average. On an item scored 0 or 1, 0.05 is 5 percentage "
    "points."
)
_MEANINGS = {
    "mh_d_dif": (
        "The size of DIF by the Mantel-Haenszel method, on the difficulty scale of "
        "Educational Testing Service (ETS). At 1, one group's odds of scoring are "
        "about 1.5 times the other's; at 1.5, nearly twice."
    ),
    "eb_d_dif": (
        "Mantel-Haenszel's size of DIF, on the difficulty scale of Educational Testing "
        "Service, pulled toward that of the other items: the more so, the fewer people "
        "it rests on."
    ),
    "smd": f"The standardized mean difference: {_POINTS}",
    "minus_beta": f"An estimate of {_POINTS}",
    "minus_impact": f"The model's estimate of {_POINTS}",
    "log_odds_ratio": (
        "The size of DIF by logistic regression. At 0.4, one group's odds of a higher "
        "score are about 1.5 times the other's; at 0.7, twice. DIF is nonuniform if "
        "it differs between low and high scorers."
    ),
}


def terms(contents: Contents) -> dict[str, str]:
    used = (a.panel.measure for section in contents.sections for a in section.analyses)
    return {
        **_ALWAYS,
        **{MEASURES[m]: _MEANINGS[m] for m in used if m in _MEANINGS},
        f"{coverage(contents.alpha)} interval": "The sizes that the data allow.",
        "p": "How often an item with no DIF would show so large a difference by "
        f"chance. Below {contents.alpha:g}, the difference is called significant.",
    }
