"""The checks that need no headset: broker, model and kernel."""

from contextlib import closing, suppress

import numpy as np

from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import RAIL_COUNTS
from mubeta_edge.config import Config
from mubeta_edge.decoding.datapath import native
from mubeta_edge.decoding.datapath.reference import Reference
from mubeta_edge.decoding.model import Model
from mubeta_edge.doctor.finding import Finding
from mubeta_edge.mqtt import Client
from mubeta_edge.mqtt.topics import payload, topic
from mubeta_edge.service.model_store import ModelStore
from mubeta_edge.sources.open import open_source


def check_broker(config: Config, wait_s: float) -> Finding:
    """Logging in is not enough: a broker drops in silence what its rules do not allow."""
    url, probe = config.broker.url, topic(config.device, "echo")
    echoes = []
    try:
        with Client(config.broker) as client:
            client.subscribe(probe, lambda message, now_s: echoes.append(message))
            client.require(wait_s)
            client.publish(probe, payload(nonce="doctor"))
            client.run_until(lambda: echoes, wait_s)
    except InputError as error:
        remedy = "start it (`sudo apt install mosquitto`), or correct the [broker] table"
        return Finding("broker", "fail", str(error), remedy)
    if not echoes:
        remedy = f"let this user read and write {probe}, or no command will be sent"
        return Finding("broker", "fail", f"{url} did not pass a message on {probe}", remedy)
    return Finding("broker", "ok", f"{url} passes messages")


def check_model(config: Config) -> tuple[Finding, Model | None]:
    rate_hz = config.source.rate_hz
    if config.source.kind == "file":
        with suppress(InputError), closing(open_source(config.source)) as source:
            rate_hz = source.rate_hz
    stored, problems = ModelStore(
        config.state_dir, rate_hz, config.source.names, config.model
    ).load()
    remedy = "on the laptop, run `mubeta record`, `mubeta train` and `mubeta deploy`"
    if stored is None:
        detail = "; ".join(problems) or f"there is none in {config.state_dir} yet"
        return Finding("model", "fail" if problems else "warn", detail, remedy), None
    model = stored.model
    detail = "; ".join([f"{stored.id}, grade {model.grade}, fits the headset", *problems])
    if problems or (model.grade == "none" and not config.menu.guided):
        return Finding("model", "warn", detail, remedy), model
    return Finding("model", "ok", detail), model


def check_kernel(model: Model | None) -> Finding:
    """With a model, run the compiled kernel beside the reference on this very processor."""
    remedy = "run `sudo apt install gcc python3-dev`, and install mubeta again"
    if not native.HAVE_KERNEL:
        return Finding("kernel", "warn", "not compiled, so decoding takes more power", remedy)
    if model is None:
        return Finding("kernel", "ok", "compiled; with a model it is also tried out")
    shape = round(4 * model.rate_hz), len(model.channels)
    counts = np.random.default_rng(0).integers(-900, 900, shape, np.int32)
    tables = model.front, model.fis, RAIL_COUNTS
    if np.array_equal(native.Native(*tables).push(counts), Reference(*tables).push(counts)):
        return Finding("kernel", "ok", "compiled, and equal to the reference on this model")
    return Finding("kernel", "fail", "it does not give the reference's results", remedy)
