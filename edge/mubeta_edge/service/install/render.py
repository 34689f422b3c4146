"""The text of the configuration, the systemd units and the udev rule."""

import json
import re
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from mubeta_edge.base.errors import InputError
from mubeta_edge.mqtt import BrokerSettings
from mubeta_edge.sources.ports import USB_IDS
from mubeta_edge.sources.settings import SourceSettings

UNITS = Path("/etc/systemd/system")


def configuration(
    device: str,
    source: SourceSettings,
    broker: BrokerSettings,
    trusted_keys: Sequence[str],
    state_dir: Path,
    *,
    screen_host: str,
    home_assistant: bool,
) -> str:
    return fill(
        "edge.toml.in",
        device=_toml(device),
        trusted_keys=_toml(trusted_keys),
        state_dir=_toml(state_dir),
        kind=_toml(source.kind),
        channels=_toml(source.channels),
        rate_hz=f"{source.rate_hz:g}",
        port=_optional("port", source.port, "/dev/ttyACM0"),
        url=_toml(broker.url),
        username=_optional("username", broker.username, device),
        password_file=_optional("password_file", broker.password_file, "password"),
        ca_file=_optional("ca_file", broker.ca_file, "broker.crt"),
        screen_host=_toml(screen_host),
        home_assistant="#" * (not home_assistant) + "[home_assistant]",
    )


def with_screen_host(configuration: str, host: str) -> str:
    line = f"host = {_toml(host)}"
    table = r"^([ \t]*\[screen\].*\n(?:(?![ \t]*\[).*\n)*?)[ \t]*host\b.*"
    changed, found = re.subn(table, lambda match: match[1] + line, configuration, flags=re.M)
    return changed if found else f"{configuration}\n[screen]\n{line}\n"


def unit(python: str, user: str, groups: Sequence[str], config: Path | None = None) -> str:
    return _own_unit("mubeta-edge.service.in", python, user, groups, config)


def receiver_unit(
    python: str, user: str, groups: Sequence[str], port: str, config: Path | None = None
) -> str:
    return _own_unit("mubeta-receiver.service.in", python, user, groups, config, port=_word(port))


def broker_unit(mosquitto: str, user: str, config: Path) -> str:
    words = {"mosquitto": _word(mosquitto), "config": _word(str(config))}
    return fill("mubeta-broker.service.in", user=user, confinement=fill("confinement.in"), **words)


def udev_rule() -> str:
    lines = [
        "# Written by `mubeta-edge setup`. For each headset: let the group dialout open it, keep",
        "# ModemManager from probing it, and keep its USB port from sleeping.",
    ]
    for vendor, product in sorted({pair for pairs in USB_IDS.values() for pair in pairs}):
        lines += [
            f'SUBSYSTEM=="tty", {_match("ATTRS", vendor, product)}, GROUP="dialout", MODE="0660", '
            'ENV{ID_MM_DEVICE_IGNORE}="1"',
            f'ACTION=="add", SUBSYSTEM=="usb", {_match("ATTR", vendor, product)}, '
            'TEST=="power/control", ATTR{power/control}="on"',
        ]
    lines.append("# An FTDI chip, as in the Cyton's dongle, would hold bytes back for 16 ms.")
    lines += [
        f'ACTION=="add", SUBSYSTEM=="usb-serial", {_match("ATTRS", *pair)}, '
        'ATTR{latency_timer}="1"'
        for pair in USB_IDS["cyton"]
    ]
    return "\n".join(lines) + "\n"


def _match(key: str, vendor: int, product: int) -> str:
    return f'{key}{{idVendor}}=="{vendor:04x}", {key}{{idProduct}}=="{product:04x}"'


def fill(name: str, **values: object) -> str:
    return Template(files(__package__).joinpath(name).read_text("utf-8")).substitute(values)


def _own_unit(
    name: str, python: str, user: str, groups: Sequence[str], config: Path | None, **more: str
) -> str:
    return fill(
        name,
        python=_word(python),
        options=f" -c {_word(str(config))}" if config else "",
        user=user,
        groups=" ".join(groups),
        confinement=fill("confinement.in"),
        **more,
    )


def _word(path: str) -> str:
    """Quote a path for a unit's command line."""
    if not path.isprintable() or set(path) & set("\"'\\$"):
        raise InputError(f"systemd cannot use {path!r}; choose a plainer path")
    return '"' + path.replace("%", "%%") + '"'


def _toml(value: object) -> str:
    """A JSON string or list is also a TOML one."""
    return json.dumps(value, ensure_ascii=False, default=str)


def _optional(key: str, value: object, example: str) -> str:
    return f"{key} = {_toml(value)}" if value else f"#{key} = {_toml(example)}"
