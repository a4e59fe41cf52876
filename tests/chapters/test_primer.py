"""The primer's numbers, against closed forms."""

import pytest

from in_process import run_chapter
from tbrepro import InputError

pytestmark = pytest.mark.slow


def test_the_primers_numbers(book_run):
    numbers = book_run("primer").chapter["numbers"]
    falls_ill = 0.0025 / 0.0225
    assert numbers["gap"] == "less than"
    assert numbers["r0"] == pytest.approx(10 / 0.52 * falls_ill)
    assert [numbers["needed"], numbers["found"]] == pytest.approx([10 * falls_ill - 0.02] * 2)


def test_where_tb_cannot_invade_no_cure_rate_is_asked_for(tmp_path):
    numbers = run_chapter("primer", tmp_path, beta=0.1).chapter["numbers"]
    assert numbers["r0"] < 1 and "needed" not in numbers


def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="beta = 0 cannot be used in this chapter, because"):
        run_chapter("primer", tmp_path, beta=0)
