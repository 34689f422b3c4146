"""Reaching the broker: its settings, and a client that never waits for it."""

from mubeta_edge.mqtt.client import Client
from mubeta_edge.mqtt.session import Will
from mubeta_edge.mqtt.settings import BrokerSettings

__all__ = ["BrokerSettings", "Client", "Will"]
