"""The [source] table."""

import pytest

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import from_table
from mubeta_edge.sources.open import SourceSettings


def test_names_are_spelt_one_way_and_a_dash_skips_an_input():
    settings = from_table(SourceSettings, {"Kind": "PiEEG", "channels": ["c3", " - ", "CZ "]})
    assert (settings.names, settings.setup().enabled) == (("C3", "Cz"), 0b101)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"chanels": []}, "did you mean channels"),
        ({"channels": ["-"]}, "source.channels must name from 1 to 16"),
        ({"channels": list("ABCDEFGHIJKLMNOPQ")}, "source.channels must name from 1 to 16"),
        ({"channels": ["C3", "c3"]}, "source.channels names C3 twice"),
        ({"channels": ["C3", ""]}, "source.channels holds ''"),
        ({"gain": 10}, "source.gain must be one of 1, 2, 4"),
        ({"rate_hz": 256}, "source.rate_hz must be one of 250, 500, 1000"),
        ({"kind": "cyton", "channels": list("ABCDEFGHI")}, "source.rate_hz must be 125"),
        ({"kind": "file"}, "source.path is missing"),
        ({"path": "run.bdf"}, "source.path is for kind file, but kind is serial"),
    ],
)
def test_a_wrong_setting_names_its_key(table, complaint):
    with pytest.raises(InputError, match=complaint):
        from_table(SourceSettings, table, "source")
