"""The options that every command which talks to a broker shares."""

from collections.abc import Sequence
from dataclasses import dataclass

from mubeta.cli.options import with_options
from mubeta.devices import options
from mubeta_edge.mqtt.settings import BrokerSettings


@dataclass(frozen=True)
class Login:
    """Each field is an option."""

    broker: options.Broker = None
    username: options.Username = None
    password_file: options.PasswordFile = None
    ca_file: options.CaFile = None

    def settings(self, devices: Sequence[str] = ()) -> BrokerSettings:
        given = self.broker, self.username, self.password_file, self.ca_file
        return options.broker_settings(*given, devices)


with_login = with_options("login", Login)
