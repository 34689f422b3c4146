"""The [screen] table."""

import ipaddress
import socket
from dataclasses import dataclass

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range


@dataclass(frozen=True)
class ScreenSettings:
    host: str = "127.0.0.1"
    """The address to listen on. "0.0.0.0" lets phones and tablets in."""
    port: int = 8814
    """0 takes any that is free."""

    def __post_init__(self) -> None:
        check_range("port", self.port, 0, 65535)
        try:
            ipaddress.IPv4Address(self.host)
        except ValueError:
            raise InputError(
                'host must be "127.0.0.1" for this computer\'s own display, "0.0.0.0" for phones '
                f"and tablets too, or one of its IPv4 addresses, not {self.host[:60]!r}"
            ) from None

    @property
    def on_network(self) -> bool:
        return not ipaddress.IPv4Address(self.host).is_loopback

    def url(self, local: bool = False) -> str:
        """Where another device finds the page, or with `local` this computer does."""
        host = self.host
        if ipaddress.IPv4Address(host).is_unspecified:
            # A name outlasts the address that a router hands out.
            host = "127.0.0.1" if local else socket.gethostname().partition(".")[0] + ".local"
        return f"http://{host}:{self.port}/"
