"""What users rely on, as lines of text. It uses only stable names, so any release can run it.

`python tests/helpers/surface.py tests/release`, with a release installed, writes that release's
lists. Later ones may add lines, and may lose none.
"""

import argparse
import contextlib
import dataclasses
import hashlib
import inspect
import io
import json
import os
import subprocess
import sys
import tempfile
import time
import typing
from importlib import import_module
from pathlib import Path
from unittest import mock

import typer
from paho.mqtt import client as mqtt

import mubeta.cli
import mubeta_edge.cli
from mubeta_edge.config import load_config
from mubeta_hil.broker import Broker

MODELS = Path(__file__).parents[1] / "release/models"
CLASSES = "--classes=T1=left,T2=right"
NAMES = {
    "mubeta": ("ChiuFIS", "Decoder", "FuRIA"),
    "mubeta_edge.config": ("load_config",),
    "mubeta_hil.chair": ("FLAT", "running_chair"),
}
TOPICS = {"status", "scores", "intent", "raw", "echo", "menu", "plan", "drive", "chair", "stop"}
TOPICS |= {"control", "control/state", "model/set", "model/state", "event/intent", "event/action"}
EDGE = """
device = "ada"
state_dir = "state"
simulated = true
stall_s = 30
trusted_keys = ["signing.pub"]
broker = {{ url = "{url}", timeout_s = 30 }}
source = {{ kind = "file", path = "run.csv", channels = ["C3", "Cz", "C4"] }}
min_grade = {{ actions = "none", home_assistant = "none", drive = "none" }}
actions = [{{ name = "On", command = "left", topic = "lamp", payload = "ON" }}, {{ name = "Fan" }}]
home_assistant = {{}}
drive = {{ key = "chair.key", plan = "{plan}" }}
"""


def options(data):
    for name in mubeta.cli.COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"mubeta.cli.{name}").command)
        parameters = typer.main.get_command(app).params
        needed = [p.opts[-1] if p.opts[0][0] == "-" else "ARG" for p in parameters if p.required]
        yield " ".join([f"mubeta {name} needs:", *needed])
        for p in (p for p in parameters if p.opts[0][0] == "-"):
            yield from (f"mubeta {name} {word}" + " VALUE" * (not p.is_flag) for word in p.opts)
            yield from [f"mubeta {name} ${p.envvar}"] * bool(p.envvar)
    for name in mubeta_edge.cli.COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"mubeta_edge.cli.{name}").add_arguments(parser)
        yield " ".join(
            [f"mubeta-edge {name} needs:", *(a.dest for a in parser._actions if a.required)]
        )
        for action in parser._actions:
            value = " VALUE" * (action.nargs != 0)
            yield from (f"mubeta-edge {name} {word}{value}" for word in action.option_strings)


def configuration(data):
    """List each key, with its default and its choices."""

    def kinds(hint):
        yield hint
        yield from (kind for part in typing.get_args(hint) for kind in kinds(part))

    def keys(table, prefix):
        hints = typing.get_type_hints(table)
        for field in (field for field in dataclasses.fields(table) if field.init):
            yield (key := prefix + field.name)
            if isinstance(field.default, str | int | float):
                yield f"{key} = {json.dumps(field.default)}"
            for kind in kinds(hints[field.name]):
                if isinstance(kind, str | int):
                    yield f"{key} may be {kind}"
                elif dataclasses.is_dataclass(kind):
                    yield from keys(kind, f"{key}.")

    Path("empty.toml").touch()
    yield from keys(type(load_config(Path("empty.toml"))), "")


def python(data):
    """List each callable's parameters with their places, and each estimator's own methods."""
    for module, names in NAMES.items():
        for name in names:
            yield (title := f"{module}.{name}")
            if callable(thing := getattr(import_module(module), name)):
                for n, parameter in enumerate(inspect.signature(thing).parameters):
                    yield f"{title} takes {parameter} at {n}"
            if isinstance(thing, type):
                public = (own for own in vars(thing) if not own.startswith(("_", "set_")))
                yield from (f"{title}.{own}" for own in public)


def replays(data):
    """Digest every decision of each stored model. Its id must stay too: edges file it by that."""
    for model in sorted(MODELS.glob("*.json")):
        yield f"{model.name} is {json.loads(say('explain', model, '--json'))['model']}"
        for run in (data / "twelve/S007/S007R12.edf", data / "twelve/S013/S013R07.edf"):
            lines = map(json.loads, say("replay", model, run, "--jsonl").splitlines())
            rows = [[line[key] for key in ("t", "scores", "command", "reason")] for line in lines]
            digest = hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]
            yield f"{model.name} {run.stem}: {sum(bool(r[2]) for r in rows)} commands, {digest}"


def results(data):
    """List the keys that the commands which need only files print."""
    first, second = (data / f"twelve/S007/S007R{n:02}.edf" for n in (4, 8))
    Path("S001").mkdir()
    Path("S001/S001R04.edf").touch()
    for words in (
        ("info", first),
        ("train", first, CLASSES, "--channels=C3,Cz,C4", "--recipe=csp", "-o", "a.json"),
        ("evaluate", "a.json", second, CLASSES),
        ("explain", "a.json"),
        ("edit", "a.json", second, CLASSES, "--drop-feature=1", "-o", "b.json"),
        ("download", 1, "--runs=4", "--to=."),
    ):
        yield from printed(*words)


def slow_results(data):
    runs = (data / f"twelve/S007/S007R{n:02}.edf" for n in (4, 8))
    yield from printed("compare", *runs, CLASSES, "--channels=C3,Cz,C4")
    yield from printed("hil", "--only=baseline", "-o", "report")
    Path("edge.toml").write_text('state_dir = "state"\nsource.port = "absent"\n')
    with Broker("allow_anonymous true") as broker:
        with Path("edge.toml").open("a") as file:
            file.write(f'broker.url = "{broker.url}"\n')
        with edge("doctor", "--json", "--wait=0.1") as doctor:
            yield from paths("doctor ", json.loads(doctor.communicate()[0]))


def messages(data):
    """Run an edge and its chair's receiver, and list the topics and the keys on each."""
    say("keygen", "signing.key")
    say("keygen", "--chair", "chair.key")
    say("convert", data / "twelve/S007/S007R12.edf", "run.csv", "--channels=C3,Cz,C4")
    heard = {}
    with Broker("allow_anonymous true") as broker, contextlib.ExitStack() as stack:
        plan = import_module("mubeta_hil.chair").FLAT
        Path("edge.toml").write_text(EDGE.format(url=broker.url, plan=plan))
        spy = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        spy.on_message = lambda _, __, m: heard.setdefault(m.topic, []).append(m.payload)
        spy.connect("127.0.0.1", int(broker.url.rpartition(":")[2]))
        spy.subscribe("#")
        spy.loop_start()
        stack.callback(spy.loop_stop)
        stack.enter_context(edge("run"))
        stack.enter_context(edge("receiver"))

        def await_topics(*leaves):
            deadline = time.monotonic() + 120
            while missing := [leaf for leaf in leaves if f"mubeta/ada/{leaf}" not in heard]:
                assert time.monotonic() < deadline, f"nothing came on {missing}"
                time.sleep(0.05)

        to_ada = (f"--broker={broker.url}", "--device=ada", "--key=signing.key")
        await_topics("status", "chair")
        say("deploy", MODELS / "csp-specialised.json", *to_ada)
        yield from printed("deploy", MODELS / "bandpower-eager.json", *to_ada)
        await_topics("event/action")
        yield from printed("record", "raw.bdf", "--seconds=1", *to_ada)
        yield from printed("control", "configure", "timeout_s=20", *to_ada)
        yield from printed("devices", to_ada[0])
        yield from printed("rollback", *to_ada)
        say("control", "stop", *to_ada)
        await_topics(*TOPICS)
    for topic, payloads in heard.items():
        yield topic
        for payload in payloads:
            with contextlib.suppress(ValueError):
                yield from paths(f"{topic} ", json.loads(payload))


@contextlib.contextmanager
def edge(*words):
    command = [sys.executable, "-m", "mubeta_edge", *words, "--config=edge.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def say(*words):
    """Run `mubeta` in this process, and return what it printed."""
    out = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with mock.patch("sys.argv", ["mubeta", *map(str, words)]), contextlib.redirect_stdout(out):
        try:
            mubeta.cli.main()
        except SystemExit as end:
            assert not end.code, f"mubeta {words[0]} exited {end.code}"
    out.seek(0)
    return out.read()


def printed(command, *words):
    return paths(f"{command} ", json.loads(say(command, *words, "--json")))


def paths(prefix, value):
    """Yield the path to each key."""
    if isinstance(value, list):
        yield from (path for item in value for path in paths(prefix, item))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from paths(f"{prefix}{key}.", item)


LISTS = {
    f.__name__: f
    for f in (options, configuration, python, replays, results, slow_results, messages)
}

if __name__ == "__main__":
    for name in sys.argv[2:] or LISTS:
        target = Path(sys.argv[1], f"{name}.txt").absolute()
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found = sorted(set(LISTS[name](Path(os.environ["MUBETA_DATA"]))))
        target.write_text("".join(f"{line}\n" for line in found))
