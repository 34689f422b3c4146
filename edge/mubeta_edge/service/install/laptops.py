"""The laptops that are paired with this Pi: a folder of their public keys."""

import ipaddress
from dataclasses import replace
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from mubeta_edge.base import keys
from mubeta_edge.base.text import read_text
from mubeta_edge.config import DEFAULT_PATH, Config
from mubeta_edge.service.install import broker
from mubeta_edge.service.install.machine import Machine
from mubeta_edge.service.install.pairing import Welcome

FOLDER: Path = DEFAULT_PATH.with_name("laptops")


def trust(machine: Machine, key: Ed25519PublicKey) -> None:
    keys.save_public(machine.at(FOLDER) / f"{keys.fingerprint(key)}.pub", key)


def forget(machine: Machine) -> None:
    for path in machine.at(FOLDER).glob("*.pub"):
        path.unlink()


def welcome(
    machine: Machine, config: Config, own: broker.OwnBroker | None, found_at: list[str]
) -> Welcome:
    """On someone else's broker, the laptop shares the edge's login."""
    if own:
        return broker.welcome(machine, own, config.device, found_at)
    login = config.broker
    if _is_this_machine(login.host):
        scheme = login.url.partition(":")[0]
        login = replace(login, url=f"{scheme}://{found_at[0]}:{login.port}")
    certificate = read_text(login.ca_file) if login.ca_file else None
    return Welcome(config.device, login.url, login.username, login.password(), certificate)


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
