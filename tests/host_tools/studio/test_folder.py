"""Wearers and their files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta.cli.reading import Reading
from mubeta.studio.folder import Card, Folder, Score, check_classes
from mubeta.training.train import Options
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model_file import load

VERSION_1 = """{
  "name": "Zoë", "version": 1, "classes": ["left", "tongue"],
  "scores": [
    {"game": "ball", "when": "2026-12-21T10:00:00", "hits": 21, "trials": 30, "simulated": false}
  ]
}"""


def test_a_version_1_card_opens_as_an_editor_on_windows_saves_it(tmp_path):
    (tmp_path / "zoe").mkdir()
    (tmp_path / "zoe/wearer.json").write_text(VERSION_1, "utf-8-sig", newline="\r\n")
    score = Score("ball", "2026-12-21T10:00:00", 21, 30)
    assert Folder(tmp_path).find("zoe").card() == Card("Zoë", 1, ("left", "tongue"), (score,))


@pytest.mark.parametrize(
    ("text", "words"), [("{", "damaged"), ('{"version": 2}', "upgrade"), ('{"version": 1}', "name")]
)
def test_a_card_that_cannot_be_read_is_named_and_never_written_over(tmp_path, text, words):
    locker = Folder(tmp_path).add("Ada")
    (locker.path / "wearer.json").write_text(text)
    assert Folder(tmp_path).names() == {"ada": "ada"}
    with pytest.raises(InputError, match=words):
        locker.note_classes(["left"])
    assert (locker.path / "wearer.json").read_text() == text


def test_awkward_names_stay_text_and_stay_inside(tmp_path):
    folder = Folder(tmp_path / "studio")
    names = ["<b>x</b>", "../x", "..", "/etc/x", "C:\\x", "x", "NUL", "李 明", "=1+1", "é" * 60]
    assert {folder.add(name).path.parent for name in names} == {folder.path}
    assert sorted(folder.names().values()) == sorted(names) and "nul" not in folder.names()
    assert list(tmp_path.iterdir()) == [folder.path]
    with pytest.raises(InputError, match="already a wearer"):
        folder.add(" X ")


@given(st.text(max_size=70))
def test_any_name_is_refused_or_kept_inside(tmp_path_factory, name):
    folder = Folder(tmp_path_factory.mktemp("any"))
    try:
        locker = folder.add(name)
    except InputError:
        assert not list(folder.path.iterdir())
    else:
        assert list(folder.path.iterdir()) == [locker.path] and len(folder.names()) == 1


def test_a_page_cannot_name_a_file_outside_the_listing(tmp_path):
    folder = Folder(tmp_path / "studio")
    locker = folder.add("Ada")
    for name in ("..", "../studio/ada", str(locker.path), ""):
        with pytest.raises(InputError, match="is not in"):
            folder.find(name)
    with pytest.raises(InputError, match="is not in"):
        locker.find("models", "../wearer.json")


@pytest.mark.parametrize(
    "names",
    [[], list("abcd"), [""], ["Idle"], ["rest"], ["n/a"], ["a b", "ab"], ["x" * 33], ["\0"]],
)
def test_classes_that_a_recording_would_not_give_back_are_refused(names):
    with pytest.raises(InputError):
        check_classes(names)


def test_awkward_classes_reach_a_model_and_the_command_line_reads_the_run(sitting, tmp_path):
    sitting.start("calibrate", names=("<b>x</b>", "../x"), trials=6)
    sitting.run()
    locker = sitting.library.locker
    [run] = locker.files("recordings")
    (run.parent / "broken.bdf").write_bytes(b"\xffBIOSEMI")
    sitting.library.train([run.name], Options(recipe="csp"))
    [model] = locker.files("models")
    assert load(model).classes == ("idle", "../x", "<b>x</b>")
    shown = sitting.part("model")
    assert {rule["then"] for rule in shown["rules"]} == set(load(model).classes) and shown["maps"]
    assert sitting.part("training") is None
    assert ["problem" in entry for entry in sitting.part("shelves")["recordings"]] == [True, False]
    assert all(path.is_relative_to(locker.path) for path in tmp_path.rglob("*") if path.is_file())
    assert len(Reading(classes="<b>x</b>=left,../x=right").labelled([run])[0].events) == 12


def test_a_folder_made_by_hand_is_a_wearer(tmp_path):
    (tmp_path / "Bo/recordings").mkdir(parents=True)
    (tmp_path / "other").mkdir()
    assert Folder(tmp_path).names() == {"Bo": "Bo"}
