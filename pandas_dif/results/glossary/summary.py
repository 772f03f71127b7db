"""The columns of a result's summary."""

from pandas_dif.results.classes import CATEGORIES
from pandas_dif.results.glossary._term import Term

TERMS = {
    **{name: Term("int64", f"The items in class {name}.") for name in CATEGORIES},
    "unclassed": Term("int64", "The items with no class."),
    "n_items": Term("int64", "All items, classed or not."),
}
