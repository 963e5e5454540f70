import sys

import pytest

from benchmarks import load


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
def test_two_visitors_each_get_their_own_comparison(capsys):
    status = load.main(["--visitors", "2"])
    report = capsys.readouterr().out
    assert status == 0, report
    assert "Comparisons: 2 of 2" in report


def test_another_visitors_figure_is_noticed():
    first = load.own_standalone_sum(0)
    [line] = load.mix_ups([load.Visit(0, standalone_sum=first), load.Visit(1, standalone_sum=first)])
    assert line.startswith("Visitor 1 saw")
