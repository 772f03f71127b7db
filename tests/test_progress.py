"""The progress bar, on a clock that the test sets."""

import itertools
import sys
from types import SimpleNamespace

import pytest

from pandas_dif import Survey, _progress
from tests.support import items_of, simulate


def shown(capsys, monkeypatch, seconds_a_step, terminal=True, **options):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    clock = itertools.count(0, seconds_a_step)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=clock.__next__))
    frame = simulate(items=4)
    frame.dif.irt_likelihood_ratio(item=items_of(frame), group="g", **options)
    captured = capsys.readouterr()
    assert captured.out == ""
    return captured.err


def test_a_short_run_shows_nothing(capsys, monkeypatch):
    assert shown(capsys, monkeypatch, 0) == ""


def test_a_long_run_shows_one_bar_over_all_cells(capsys, monkeypatch):
    text = shown(capsys, monkeypatch, 1, by="form")
    assert "irt_likelihood_ratio" in text
    assert "0/8" in text
    assert "/4" not in text


def test_the_bar_can_be_turned_off(capsys, monkeypatch):
    assert shown(capsys, monkeypatch, 1, progress=False) == ""


def test_an_interrupted_run_leaves_no_bar_open():
    with pytest.raises(KeyboardInterrupt), _progress.tracking("", "", True) as first:
        raise KeyboardInterrupt
    with _progress.tracking("", "", True) as second:
        assert second is not first


def test_no_bar_is_drawn_into_a_log(capsys, monkeypatch):
    assert shown(capsys, monkeypatch, 10, terminal=False) == ""


@pytest.mark.parametrize("method", ["mantel_haenszel", "logistic"])
def test_a_long_survey_run_has_a_bar(capsys, monkeypatch, method):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(_progress, "DELAY", 0)
    frame = simulate().eval("zone = id % 5").eval("half = id % 2").assign(w=1.0)
    design = Survey("w", zone="zone", half="half")
    getattr(frame.dif, method)(item=items_of(frame), group="g", survey=design)
    assert "replicate" in capsys.readouterr().err
