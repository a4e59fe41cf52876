"""The book's regression test. After a change that is meant, run `tbrepro check --accept`."""

from tbrepro.cli import main


def test_each_chapter_matches_its_baseline() -> None:
    assert main(["check"]) == 0
