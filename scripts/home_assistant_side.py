"""Home Assistant's half of check_home_assistant.py. It runs in Home Assistant's own environment.

It starts the core, MQTT and the example automation, and nothing else: no web server, no discovery
on the network, no cloud. Changes of state go to stdout as JSON. A line on stdin names a button.
"""

import asyncio
import json
import logging
import sys
from pathlib import Path

from homeassistant import bootstrap, config_entries, const, core, loader, setup
from homeassistant.util.yaml import load_yaml

AUTOMATION = Path(__file__).parents[1] / "examples" / "home-assistant.yaml"


def report(event: core.Event) -> None:
    state = event.data["new_state"]
    fields = {"state": state.state, **state.attributes} if state else {"state": "removed"}
    print(json.dumps({"entity": event.data["entity_id"], **fields}, default=str), flush=True)


async def main(folder: str, port: str) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(name)s: %(message)s")
    # MQTT's camera and image platforms cannot start without a web server, and are not needed.
    logging.getLogger("homeassistant.setup").disabled = True
    print(json.dumps({"entity": "version", "state": const.__version__}), flush=True)
    hass = core.HomeAssistant(folder)
    loader.async_setup(hass)
    hass.config.skip_pip = True
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.config.components.update({"http", "file_upload"})  # so that MQTT does not start them
    hass.bus.async_listen(const.EVENT_STATE_CHANGED, core.callback(report))
    await setup.async_setup_component(hass, "automation", {"automation": [load_yaml(AUTOMATION)]})
    flows = hass.config_entries.flow
    flow = await flows.async_init("mqtt", context={"source": config_entries.SOURCE_USER})
    await flows.async_configure(flow["flow_id"], {"broker": "127.0.0.1", "port": int(port)})
    await hass.async_start()
    while button := (await asyncio.to_thread(sys.stdin.readline)).strip():
        await hass.services.async_call("button", "press", {"entity_id": button})
    await hass.async_stop()


asyncio.run(main(*sys.argv[1:]))
