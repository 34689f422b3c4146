"""Everything that release 0.1.0 offered is still there. The lists are never edited by hand."""

from pathlib import Path

import pytest

from helpers.surface import LISTS

SLOW = ("slow_results", "messages")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in LISTS]
)
def test_no_line_of_the_releases_list_is_lost(name, data, tmp_path, monkeypatch):
    released = Path(__file__).with_name(f"{name}.txt").read_text().splitlines()
    data = data.absolute()
    monkeypatch.chdir(tmp_path)
    today = set(LISTS[name](data))
    assert released
    assert [line for line in released if line not in today] == []
