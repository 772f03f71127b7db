"""Small data sets that ship with the package and need no network."""

from __future__ import annotations

from importlib import resources

import numpy as np
import pandas as pd

from pandas_dif.irt.known import items as _items

__all__ = ["kim_table", "simulated_exam", "zwick_thayer_pool"]


def _read(name: str) -> pd.DataFrame:
    with resources.files(__name__).joinpath(name).open("rb") as file:
        return pd.read_csv(file)


def kim_table() -> pd.DataFrame:
    """Real counts of 105,731 children on one item of a kindergarten assessment.

    Item 10 of the Georgia Kindergarten Assessment Program-Revised, autumn 1998, is a
    teacher's rating of whether a child follows directions. The counts are Table 10 of
    Kim [1]_, who takes girls as the reference group.

    Returns
    -------
    DataFrame
        One row a cell: ``sex``, ``total`` (0 to 20, over ten items), ``item10``
        (0, 1 or 2) and ``count``. Analyze it with ``freq_weights="count"``.

    References
    ----------
    .. [1] Kim, S.-H. (2000). An investigation of the likelihood ratio test, the Mantel
       test, and the generalized Mantel-Haenszel test of DIF. ERIC ED441007.

    Examples
    --------
    >>> from pandas_dif import datasets
    >>> int(datasets.kim_table()["count"].sum())
    105731
    """
    return _read("kim_table.csv")


def zwick_thayer_pool() -> pd.DataFrame:
    """The 150 simulated 3PL items of Zwick and Thayer's adaptive testlet study.

    The values are from the appendix of their report to the Law School Admission
    Council on empirical Bayes DIF analysis in an adaptive test. They were read from a
    scan, and five digits were repaired from the other columns. **The slopes need**
    ``scaling=1.7``.

    Returns
    -------
    DataFrame
        One row an item, ready for ``parameters=``: ``item`` (1 to 150 in the order of
        the appendix, not the report's own item numbers), ``level`` (easy, medium or
        hard), ``testlet`` (1 to 10 within the level), ``a``, ``b`` (the reference
        group's difficulty), ``d`` (the focal difficulty is ``b - d``), ``c`` and
        ``true_dif`` (on the scale of MH D-DIF).

    Examples
    --------
    >>> from pandas_dif import datasets
    >>> datasets.zwick_thayer_pool().head(2)
       item level  testlet       a       b       d     c  true_dif
    0     1  easy        1  0.9432 -0.6478  0.5631  0.15    1.9566
    1     2  easy        1  0.6279 -2.1791 -0.0464  0.15   -0.1137
    """
    pool = _read("zwick_thayer_pool.csv").rename(columns={"b_reference": "b"})
    pool.insert(0, "item", np.arange(1, len(pool) + 1))
    return pool


def simulated_exam() -> pd.DataFrame:
    """A simulated exam of 2,000 people and 20 binary items, three of them with DIF.

    Responses follow the 2PL. Ability is normal with variance 1; its mean is the same
    for both genders, 0.3 lower for French speakers and 0.5 lower for Spanish speakers
    than for English speakers. Every call gives the same data, under any numpy.

    ======= ============================= ==========
    Item    Built-in DIF                  True D-DIF
    ======= ============================= ==========
    ``q7``  strongly against gender F     -2.35
    ``q12`` moderately for gender F       +1.25
    ``q16`` strongly against Spanish      -2.00
    ======= ============================= ==========

    Returns
    -------
    DataFrame
        One row a person: ``person``, ``gender`` ("F" or "M"), ``language``
        ("English", "French" or "Spanish"), ``q1`` to ``q20`` (0 or 1) and ``total``.

    Examples
    --------
    >>> from pandas_dif import datasets
    >>> datasets.simulated_exam().shape
    (2000, 24)
    """
    n_people, n_items = 2000, 20
    # RandomState's stream is frozen; Generator's may change between numpy versions.
    random = np.random.RandomState(0)
    female = random.random_sample(n_people) < 0.5
    language = np.searchsorted([0.5, 0.75], random.random_sample(n_people))
    theta = random.standard_normal(n_people) - np.array([0, 0.3, 0.5])[language]
    a = np.resize([1.0, 1.2, 0.9, 1.1, 1.3], n_items)
    b = np.linspace(-1.6, 1.2, n_items)
    d_dif = np.zeros((n_people, n_items))
    d_dif[female, 6], d_dif[female, 11], d_dif[language == 2, 15] = -2.35, 1.25, -2.0
    right = _items.draw(
        _items.Items.of(a, b),
        theta[:, None] + d_dif / (2.35 * a),
        random.random_sample(d_dif.shape),
    ).astype(np.int64)
    return pd.DataFrame(
        {
            "person": np.arange(1, n_people + 1),
            "gender": np.where(female, "F", "M"),
            "language": np.array(["English", "French", "Spanish"])[language],
            **{f"q{j + 1}": right[:, j] for j in range(n_items)},
            "total": right.sum(axis=1),
        }
    )
