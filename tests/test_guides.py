"""The README and the guides show what their commands really print."""

import re

import guides
import pytest

EACH_PAGE = pytest.mark.parametrize("page", guides.PAGES, ids=lambda page: page.stem)


@EACH_PAGE
def test_the_output_shown_is_real(page, tmp_path):
    text = page.read_text("utf-8")
    assert guides.COMMAND.search(text)
    assert guides.rerun(page, tmp_path) == text, "Run: python tests/guides.py"
    for report in re.findall(r"--report (\S+\.html)", " ".join(guides.COMMAND.findall(text))):
        assert "<figure" in (tmp_path / report).read_text("utf-8"), f"{report} has no figure"


@EACH_PAGE
def test_the_prose_quotes_the_output(page):
    assert guides.misquoted(page.read_text("utf-8")) == []


def test_a_number_that_the_output_lacks_is_found():
    page = "```console\n$ planner fit --tau 96\nB10 is 1,234.5 h.\n```\n**1,234.5 h** and **96 h**"
    assert guides.misquoted(page) == ["96"]
