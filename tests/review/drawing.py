"""Reading back what a figure shows."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure

ODD = ["<script>alert(1)</script>", "$x_1$", "=A1", "_first", r"$\nonsense{$", "a & b"]


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    pyplot.close("all")


def new_axes(*grid, size=(7, 5)):
    return Figure(figsize=size, layout="constrained").subplots(*grid)


def rows_of(ax):
    """The item axis, as {place: label}."""
    labels = ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks())
    return dict(zip(ax.get_yticks().tolist(), labels, strict=True))


def points(ax):
    """Each marker as (its set's label, x, y, whether it is filled)."""
    found = []
    for marks in ax.collections:
        if isinstance(marks, PathCollection):
            filled = (marks.get_facecolors()[:, :3] < 1).any(axis=1)
            for (x, y), full in zip(marks.get_offsets(), filled, strict=True):
                found.append((marks.get_label(), x, y, full))
    return found


def segments(ax):
    """Each straight bar, as segment × end × (x, y)."""
    sets = [c for c in ax.collections if isinstance(c, LineCollection)]
    return np.array([s for c in sets for s in c.get_segments() if len(s)])


def line(ax, label):
    (found,) = (one for one in ax.lines if one.get_label() == label)
    return found.get_xydata().T


def bands(ax):
    """The shaded spans, as sorted (label, nearer edge)."""
    found = []
    for patch in ax.patches:
        path = patch.get_patch_transform().transform_path(patch.get_path())
        found.append((patch.get_gid(), round(min(path.vertices[:, 0], key=abs), 9)))
    return sorted(found)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def _shown(ax):
    yield from [
        ax.title,
        *ax.texts,
        *(ax.get_legend().texts if ax.get_legend() else []),
    ]
    for axis in (ax.xaxis, ax.yaxis):
        if ax.axison and axis.get_visible():
            yield axis.label
            low, high = sorted(axis.get_view_interval())
            for tick in axis.get_major_ticks(len(axis.get_majorticklocs())):
                if low <= tick.get_loc() <= high:
                    yield from (tick.label1, tick.label2)
    for child in ax.child_axes:
        yield from _shown(child)


def assert_readable(drawn):
    """No text overlaps other text or leaves the figure, and drawing does not warn."""
    figure = np.ravel(drawn)[0].figure
    figure.draw_without_rendering()
    boxes = [
        (text.get_text(), text.get_window_extent().padded(-1))
        for ax in figure.axes
        for text in _shown(ax)
        if text.get_visible() and text.get_text()
    ]
    for text, box in boxes:
        assert figure.bbox.contains(*box.min), text
        assert figure.bbox.contains(*box.max), text
    for (first, one), (second, other) in combinations(boxes, 2):
        assert not one.overlaps(other), (first, second)
