"""Where the broker is and how to log in to it."""

import os
import ssl
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.settings import check_range
from mubeta_edge.base.text import read_text

DEFAULT_URL = "mqtt://localhost:1883"
PASSWORD_VARIABLE = "MUBETA_PASSWORD"

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerSettings:
    """The [broker] table. It holds no password, so it is safe to print."""

    url: str = DEFAULT_URL
    username: str | None = None
    password_file: Path | None = None
    """Without one, the password comes from the environment."""
    ca_file: Path | None = None
    """Without one, mqtts:// trusts the system's authorities."""
    timeout_s: float = 1.5
    """A broker that takes longer to answer counts as lost."""

    def __post_init__(self) -> None:
        if "@" in self.url:
            raise InputError(
                "url must not hold a user name or password; set the user name apart, and put "
                f"the password in a file or in {PASSWORD_VARIABLE}"
            )
        try:
            parts = urlsplit(self.url)
            extra = parts.path.strip("/") or parts.query or parts.fragment or parts.port == 0
            valid = parts.scheme in _PORTS and self.host.encode("idna") and not extra
        except ValueError:
            valid = False
        if not valid:
            raise InputError(
                f"url must look like mqtt://host:1883 or mqtts://host:8883, not {self.url[:60]!r}"
            )
        if self.ca_file and not self.secure:
            raise InputError("ca_file is set, but the url is not mqtts://, so nothing is encrypted")
        if self.password_file and not self.username:
            raise InputError("password_file needs a username")
        check_range("timeout_s", self.timeout_s, 0.1, 60)

    @property
    def secure(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        parts = urlsplit(self.url)
        return parts.port or _PORTS[parts.scheme]

    def password(self) -> str | None:
        if self.password_file:
            return read_text(self.password_file, 4096).rstrip("\n")
        return os.environ.get(PASSWORD_VARIABLE)

    def tls_context(self) -> ssl.SSLContext | None:
        """Return a context that checks the broker's certificate and its name."""
        if not self.secure:
            return None
        try:
            return ssl.create_default_context(cafile=self.ca_file)
        except ssl.SSLError as error:
            raise InputError(f"{self.ca_file} is not a certificate in PEM form") from error
        except OSError as error:
            raise InputError(f"cannot read {self.ca_file}: {error.strerror}") from error
