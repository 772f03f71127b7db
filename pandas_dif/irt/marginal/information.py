"""One group's observed information, and each pattern's part of the gradient.

The information is what known abilities would give, less the missing information: the
posterior covariance of each person's gradient (Louis's identity).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pandas_dif._arrays import Floats, Ints
from pandas_dif.irt.marginal.design import Block
from pandas_dif.irt.marginal.likelihood import Likelihood


@dataclass(frozen=True)
class _Curves:
    """What each row of a block adds to the gradient at each point, row by row."""

    #: Curve × point.
    values: Floats
    rows: Ints
    #: The parameters that the block touches, and each curve's place among them.
    places: Ints
    own: Ints
    #: Sparse, parameter × curve: adds up the curves by parameter.
    adder: Any

    @classmethod
    def of(cls, group: Likelihood, block: Block, points: slice) -> _Curves:
        from scipy.sparse import csc_array

        terms = block.terms(group.gradients[..., points])
        term, slot = np.nonzero(terms.any(axis=2))
        parameters = group.layout.slots[block.items[term], slot]
        places, own = np.unique(parameters, return_inverse=True)
        adder = csc_array((np.ones(len(own)), own, np.arange(len(own) + 1)))
        return cls(terms[term, slot], block.rows[term], places, own, adder)

    def means(self, marks: Floats, posterior: Floats) -> Floats:
        """Each pattern's gradient, parameter × pattern."""
        means = self.values @ posterior
        means *= marks[self.rows]
        return np.asarray(self.adder @ means)


def observed_information(group: Likelihood) -> Floats:
    """The whole matrix."""
    information = group.layout.matrix(group.complete)
    for block, marks, points, posterior in group.posteriors():
        curves = _Curves.of(group, block, points)
        means = curves.means(marks, posterior) * np.sqrt(block.people)
        squares = _mean_squares(curves, marks, posterior * block.people)
        information[np.ix_(curves.places, curves.places)] += means @ means.T - squares
    return information


def _mean_squares(curves: _Curves, marks: Floats, people: Floats) -> Floats:
    """The gradient's products, summed over point × pattern ``people``.

    Each row is paired with itself and those after it, among the patterns that it marks.
    """
    by_pattern, weights = np.ascontiguousarray(marks.T), np.ascontiguousarray(people.T)
    starts = np.searchsorted(curves.rows, np.arange(len(marks) + 1)).tolist()
    products = np.zeros((len(curves.rows),) * 2)
    for row, (start, stop) in enumerate(pairwise(starts)):
        marked = np.flatnonzero(marks[row])
        both = by_pattern[marked, row:].T @ weights[marked]
        both[0] /= 2
        partners = both[curves.rows[start:] - row] * curves.values[start:]
        products[start:stop, start:] = curves.values[start:stop] @ partners.T
    half = curves.adder @ (curves.adder @ products).T
    return np.asarray(half + half.T)


def pattern_gradients(group: Likelihood) -> Iterator[tuple[slice, Ints, Floats]]:
    """Block by block: its patterns, its parameters, and one person's gradients."""
    patterns = slice(0)
    for block, marks, points, posterior in group.posteriors():
        curves = _Curves.of(group, block, points)
        patterns = slice(patterns.stop, patterns.stop + len(block.people))
        yield patterns, curves.places, curves.means(marks, posterior)


def information_along(group: Likelihood, directions: Floats) -> Floats:
    """The information among a few ``directions``, which are its columns.

    The missing part is summed in single precision, which is twice as fast.
    """
    layout, count = group.layout, directions.shape[1]
    information = directions.T @ (layout.matrix(group.complete) @ directions)
    by_slot = directions[layout.slots].swapaxes(1, 2)[:, None]
    changes = np.zeros((len(group.gradients), count, len(layout.theta)), np.float32)
    layout.by_item(changes)[:] = by_slot @ layout.by_item(group.gradients)
    squares, pairs = np.zeros((count, count)), np.triu_indices(count)
    for block, marks, points, posterior in group.posteriors(np.float32, 13):
        table = block.by_row(changes[..., points]).reshape(len(marks), -1)
        scores = (table.T @ marks).reshape(count, *posterior.shape)
        means = np.einsum("kqn,qn->kn", scores, posterior)
        posterior *= block.people.astype(np.float32)
        scores *= np.sqrt(posterior, out=posterior)
        flat = scores.reshape(count, -1)
        # For so few rows, dot products are faster than a matrix product.
        squares[pairs] += [
            flat[row] @ flat[column] for row, column in zip(*pairs, strict=True)
        ]
        information += (means * block.people) @ means.T
    information -= squares + np.triu(squares, 1).T
    return np.asarray(information)
