"""Dataclasses from tables, and errors that name their key."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range, from_table, read_toml


@dataclass(frozen=True)
class Step:
    name: str
    speed: float = 1.0

    def __post_init__(self):
        check_range("speed", self.speed, 0, 2)


@dataclass(frozen=True)
class Plan:
    mode: Literal["free", "assisted"] = "free"
    on: bool = False
    count: int = 0
    file: Path | None = None
    place: tuple[float, float] = (0, 0)
    steps: tuple[Step, ...] = ()
    named: dict[str, Step] = field(default_factory=dict)


def test_values_take_their_fields_types():
    table = {"Mode": "ASSISTED", "file": "a/b", "place": [1, 2.5], "steps": [{"name": "x"}]}
    plan = from_table(Plan, table, folder=Path("/etc"))
    assert plan == Plan("assisted", file=Path("/etc/a/b"), place=(1.0, 2.5), steps=(Step("x"),))
    assert type(plan.place[0]) is float


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"cuont": 1}, "unknown setting plan.cuont; did you mean count?"),
        ({"zzz": 1}, "unknown setting plan.zzz; known: mode, on"),
        ({"count": 1, "COUNT": 2}, "plan.count is set twice"),
        ({"count": True}, "plan.count must be a whole number, not True"),
        ({"on": "yes"}, "plan.on must be true or false, not 'yes'"),
        ({"mode": "fast"}, "plan.mode must be one of free, assisted, not 'fast'"),
        ({"file": 3}, "plan.file must be text in quotes"),
        ({"file": "~no-such-user/a"}, "plan.file is not a usable path"),
        ({"file": "a\0b"}, "plan.file is not a usable path"),
        ({"place": 1}, "plan.place must be a list"),
        ({"place": [1]}, "plan.place must have 2 items, not 1"),
        ({"place": [1, float("nan")]}, "plan.place[2] must be a number, not nan"),
        ({"steps": [{"name": "a"}, {}]}, "plan.steps[2].name is missing"),
        ({"steps": ["a"]}, "plan.steps[1] must be a table"),
        ({"named": []}, "plan.named must be a table"),
        ({"named": {"a": {"name": "a", "speed": 3}}}, "plan.named.a.speed must be from 0 to 2"),
    ],
)
def test_an_error_names_its_key(table, message):
    with pytest.raises(InputError) as raised:
        from_table(Plan, table, "plan")
    assert str(raised.value).startswith(message)


KEYS = st.sampled_from([*Plan.__annotations__, *Step.__annotations__])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=5,
)


@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=1))
def test_any_table_gives_settings_or_an_error_with_its_key(table):
    try:
        assert isinstance(from_table(Plan, table), Plan)
    except InputError as error:
        assert next(iter(table)) in str(error)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_is_read_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "Zoë"\r\nn = 1\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"name": "Zoë", "n": 1}


def test_broken_toml_names_the_file_and_the_line(tmp_path):
    (tmp_path / "a.toml").write_text("a = 1\nb = oops\n")
    with pytest.raises(InputError, match=r"a\.toml is not valid TOML.*line 2"):
        read_toml(tmp_path / "a.toml")


def test_toml_pasted_from_a_web_page_is_read_or_explained(tmp_path):
    path = tmp_path / "a.toml"
    for text, name in [('name\xa0=\xa0"a"', "a"), ('name = "a\xa0b"', "a\xa0b")]:
        path.write_text(text, "utf-8")
        assert read_toml(path) == {"name": name}
    path.write_text("name = \u201ca\u201d", "utf-8")
    with pytest.raises(InputError, match="write quotes straight"):
        read_toml(path)
