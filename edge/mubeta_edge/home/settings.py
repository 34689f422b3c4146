"""The [[actions]] and [home_assistant] tables."""

import json
import re
from dataclasses import dataclass
from typing import Any

from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.menu import check_name

MAX_ACTIONS = 128
MAX_TOPIC_CHARACTERS = 256
MAX_PHRASE_CHARACTERS = 200
MAX_PAYLOAD_BYTES = 4096


@dataclass(frozen=True)
class Action:
    """One [[actions]] table."""

    name: str
    topic: str | None = None
    """Without one, the action is only a phrase, or an event in Home Assistant."""
    payload: str | dict[str, Any] = ""
    """A table is sent as JSON."""
    group: str | None = None
    confirm: bool | None = None
    """Without it, `menu.confirm` decides."""
    command: str | None = None
    """Gives this command to the action alone, and takes both out of the menu."""
    undo: str | None = None
    """The action that takes this one back, where the payload does not make that plain."""
    say: str | None = None
    """A phrase for the wearer's screen to say aloud."""
    icon: str | None = None
    """Names the picture on the wearer's screen."""
    state_topic: str | None = None
    """Where the device says ON or OFF, if it is neither Tasmota nor Zigbee2MQTT."""

    def __post_init__(self) -> None:
        check_name("name", self.name)
        if self.say is not None:
            check_name("say", self.say, MAX_PHRASE_CHARACTERS)
        if self.icon is not None and not re.fullmatch("[a-z]{1,20}", self.icon):
            raise InputError(f"icon must be one lower-case word, not {self.icon[:30]!r}")
        if self.state_topic is not None:
            _check_topic("state_topic", self.state_topic)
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


def _check_topic(name: str, topic: str) -> None:
    plain = topic.isprintable() and not {"+", "#"} & set(topic) and not topic.startswith("$")
    if not (plain and topic == topic.strip() and 0 < len(topic) <= MAX_TOPIC_CHARACTERS):
        raise InputError(
            f"{name} needs 1 to {MAX_TOPIC_CHARACTERS} characters, with no + or #, no $ at the "
            f"start and no space at either end, not {topic[:70]!r}"
        )
