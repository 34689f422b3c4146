"""Stand-ins for a Tasmota plug and for Zigbee2MQTT.

Their topics and payloads follow Tasmota's "MQTT" page and its discovery driver, and Zigbee2MQTT's
"MQTT Topics and Messages" and "Exposes" pages.
"""

import json

from helpers.broker import Spy

ON_OFF = {"value_on": "ON", "value_off": "OFF"}


def tasmota_config(topic, *names, **changes):
    return {
        "ip": "127.0.0.1",
        "dn": names[0],
        "fn": [*names, *[None] * (8 - len(names))],
        "hn": f"{topic}-1234",
        "mac": "A1B2C3D4E5F6",
        "md": "Sonoff S26",
        "ofln": "Offline",
        "onln": "Online",
        "state": ["OFF", "ON", "TOGGLE", "HOLD"],
        "t": topic,
        "ft": "%prefix%/%topic%/",
        "tp": ["cmnd", "stat", "tele"],
        "rl": [1] * len(names) + [0] * (8 - len(names)),
        "ver": 1,
    } | changes


def zigbee_device(name, kind="light", **feature):
    state = {"type": "binary", "name": "state", "property": "state", "access": 7}
    state |= feature or ON_OFF | {"value_toggle": "TOGGLE"}
    exposes = [{"type": kind, "features": [state]}, {"type": "numeric", "name": "linkquality"}]
    definition = {"vendor": "IKEA", "description": "LED bulb", "exposes": exposes}
    return {"type": "Router", "friendly_name": name, "supported": True, "definition": definition}


class Tasmota(Spy):
    """A plug with one relay. `switched` lists each state that it was switched to."""

    def __init__(self, broker, topic, name, **login):
        super().__init__(broker, f"cmnd/{topic}/#", **login)
        self.topic, self.name, self.state, self.switched = topic, name, "OFF", []
        self.client.subscribe(f"cmnd/{topic}/#", self._obey)

    def __enter__(self):
        super().__enter__()
        self.publish(f"tele/{self.topic}/LWT", "Online", retain=True)
        config = json.dumps(tasmota_config(self.topic, self.name))
        self.publish("tasmota/discovery/A1B2C3D4E5F6/config", config, retain=True)
        return self

    def __exit__(self, *_):
        self.client.publish(f"tele/{self.topic}/LWT", "Offline", retain=True)
        super().__exit__()

    def _obey(self, message, now_s):
        command, word = message.topic.rpartition("/")[2].upper(), message.payload.decode().upper()
        if command == "POWER" and word in ("ON", "OFF", "TOGGLE"):
            self.state = _after(self.state, word)
            self.switched.append(self.state)
        if command in ("POWER", "STATE"):
            self.client.publish(f"stat/{self.topic}/RESULT", json.dumps({"POWER": self.state}))
        if command == "POWER":
            self.client.publish(f"stat/{self.topic}/POWER", self.state)


class Zigbee(Spy):
    """A bridge with one light."""

    def __init__(self, broker, name, **login):
        super().__init__(broker, f"zigbee2mqtt/{name}/+", **login)
        self.name, self.state, self.switched = name, "OFF", []
        self.client.subscribe(f"zigbee2mqtt/{name}/+", self._obey)

    def __enter__(self):
        super().__enter__()
        coordinator = {"type": "Coordinator", "friendly_name": "Coordinator", "definition": None}
        devices = json.dumps([coordinator, zigbee_device(self.name)])
        self.publish("zigbee2mqtt/bridge/state", '{"state":"online"}', retain=True)
        self.publish("zigbee2mqtt/bridge/devices", devices, retain=True)
        return self

    def _obey(self, message, now_s):
        if message.topic.endswith("/set"):
            self.state = _after(self.state, json.loads(message.payload)["state"])
            self.switched.append(self.state)
        self.client.publish(f"zigbee2mqtt/{self.name}", json.dumps({"state": self.state}))


def _after(state, word):
    return {"ON": "OFF", "OFF": "ON"}[state] if word == "TOGGLE" else word
