"""The outputs' part of the edge's configuration."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from mubeta_edge.errors import InputError
from mubeta_edge.gate.limits import Limits
from mubeta_edge.menu.lock import LockSettings
from mubeta_edge.menu.tree import MenuSettings, check_name
from mubeta_edge.model.schema import GRADES, Grade, Model
from mubeta_edge.settings import check_range

MAX_ACTIONS = 128
MAX_TOPIC_CHARACTERS = 256
MAX_PAYLOAD_BYTES = 4096


@dataclass(frozen=True)
class Action:
    """One [[actions]] table."""

    name: str
    topic: str | None = None
    """Without one, the action is only an event in Home Assistant."""
    payload: str | dict[str, Any] = ""
    """A table is sent as JSON."""
    group: str | None = None
    confirm: bool | None = None
    """Without it, `menu.confirm` decides."""
    command: str | None = None
    """Gives this command to the action alone, and takes both out of the menu."""

    def __post_init__(self) -> None:
        check_name("name", self.name)
        if self.group is not None:
            check_name("group", self.group)
        if self.topic is not None:
            _check_topic("topic", self.topic)
        elif self.payload:
            raise InputError("payload has no topic to go to")
        if self.command is not None and (self.group or self.confirm):
            raise InputError("command takes the action out of the menu; remove group and confirm")
        try:
            size = len(self.message)
        except (TypeError, ValueError) as error:
            raise InputError("payload holds a value that JSON lacks; put it in quotes") from error
        if size > MAX_PAYLOAD_BYTES:
            raise InputError(f"payload is larger than the limit of {MAX_PAYLOAD_BYTES:,} bytes")

    @property
    def message(self) -> bytes:
        if isinstance(self.payload, str):
            return self.payload.encode()
        return json.dumps(self.payload, allow_nan=False).encode()


@dataclass(frozen=True)
class HomeAssistantSettings:
    """The [home_assistant] table."""

    prefix: str = "homeassistant"

    def __post_init__(self) -> None:
        _check_topic("prefix", self.prefix)


@dataclass(frozen=True, kw_only=True)
class DriveSettings(Limits):
    """The [drive] table. The edge and the receiver both read it."""

    key: Path
    """The secret from `mubeta keygen --chair`."""
    plan: Path | None = None
    radius_m: float = 0.35
    mode: Literal["both", "assisted", "free"] = "both"
    arm_from_menu: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("radius_m", self.radius_m, 0.1, 1.5)
        if self.mode == "assisted" and self.plan is None:
            raise InputError('mode "assisted" needs a floor plan; name one in drive.plan')


@dataclass(frozen=True)
class MinGrades:
    """The [min_grade] table: the lowest grade of model that each output takes."""

    actions: Grade = "home"
    home_assistant: Grade = "home"
    drive: Grade = "drive"


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    actions: tuple[Action, ...] = ()
    home_assistant: HomeAssistantSettings | None = None
    drive: DriveSettings | None = None
    menu: MenuSettings = field(default_factory=MenuSettings)
    lock: LockSettings | None = None
    min_grade: MinGrades = field(default_factory=MinGrades)

    def __post_init__(self) -> None:
        if len(self.actions) > MAX_ACTIONS:
            raise InputError(f"actions number over {MAX_ACTIONS}; remove some")
        names = [action.name for action in self.actions]
        for action in self.actions:
            if names.count(action.name) > 1:
                raise InputError(f"actions need a name each; {action.name!r} is used twice")
            if action.topic is None and self.home_assistant is None:
                raise InputError(
                    f"the action {action.name!r} does nothing; give it a topic, or add a "
                    "[home_assistant] table"
                )
        if self.lock and not self.has_outputs:
            raise InputError("lock guards actions, home_assistant and drive, and none is set")

    @property
    def has_outputs(self) -> bool:
        return bool(self.actions or self.home_assistant or self.drive)

    def refusal(self, output: str, model: Model, simulated: bool) -> str | None:
        """Return why this output will not act on `model`. `simulated` describes the signal."""
        needed = getattr(self.min_grade, output)
        borrowed = model.simulated and not simulated
        grade = "none" if borrowed else model.grade
        if GRADES.index(grade) >= GRADES.index(needed):
            return None
        found = "was trained on a simulated wearer" if borrowed else f"has grade {grade}"
        return (
            f"{output} needs a model of grade {needed}, and this one {found}; "
            f'train a better one, or set min_grade.{output} = "{grade}"'
        )


def _check_topic(name: str, topic: str) -> None:
    plain = topic.isprintable() and not {"+", "#"} & set(topic) and not topic.startswith("$")
    if not (plain and topic == topic.strip() and 0 < len(topic) <= MAX_TOPIC_CHARACTERS):
        raise InputError(
            f"{name} needs 1 to {MAX_TOPIC_CHARACTERS} characters, with no + or #, no $ at the "
            f"start and no space at either end, not {topic[:70]!r}"
        )
