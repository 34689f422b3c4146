"""The text of the configuration, the systemd unit and the udev rule."""

import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_CHANNELS, DEFAULT_RATE_HZ
from mubeta_edge.sources.ports import USB_IDS


def configuration(device: str, kind: str, url: str, trusted_keys: Sequence[str]) -> str:
    values = {"device": device, "kind": kind, "url": url, "trusted_keys": trusted_keys}
    defaults = {"channels": DEFAULT_CHANNELS, "rate_hz": DEFAULT_RATE_HZ}
    # A JSON string, number or list is also a TOML one.
    quoted = {key: json.dumps(v, ensure_ascii=False) for key, v in (values | defaults).items()}
    return _fill("edge.toml.in", **quoted)


def unit(python: str, user: str, groups: Sequence[str]) -> str:
    if not python.isprintable() or set(python) & set("\"'\\$"):
        raise InputError(f"systemd cannot run {python!r}; install mubeta under a plainer path")
    quoted = '"' + python.replace("%", "%%") + '"'
    return _fill("mubeta-edge.service.in", python=quoted, user=user, groups=" ".join(groups))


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


def _fill(name: str, **values: str) -> str:
    return Template(files(__package__).joinpath(name).read_text("utf-8")).substitute(values)
