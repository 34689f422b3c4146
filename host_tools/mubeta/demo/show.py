"""The demo from start to end: calibrate, train, deploy, and watch."""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from mubeta.base.progress_bar import progress_bar
from mubeta.demo.acts import Act, Performance, Playback
from mubeta.demo.answering import Answering, GuidedWatch
from mubeta.demo.terminal import open_view
from mubeta.demo.watch import Watch
from mubeta.demo.world import START_TIMEOUT_S, World, lamp_orders, open_world
from mubeta.devices.fleet import Fleet
from mubeta.evaluation.advice import advise, picking_lines
from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import classes_of
from mubeta.recordings.recording import Recording
from mubeta.recordings.resample import resample
from mubeta.recordings.simulate import simulate_run
from mubeta.training.train import Options, train
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import DEFAULT_RATE_HZ
from mubeta_edge.config import MinGrades
from mubeta_edge.decoding.model import GRADES, Model
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_hil.wearer import Wearer

COMMANDS = ("left", "right")
FRAME_S = 0.1


class Sittings(NamedTuple):
    """What to train on and how, and what to play afterwards."""

    calibration: Sequence[Recording]
    recipe: str
    act: Act


def simulated_sittings() -> Sittings:
    """A calibration run, the quickest recipe, and the same wearer on another day."""
    run = simulate_run(Wearer(seed=0), schedule(COMMANDS))
    return Sittings([run], "csp", Performance(Wearer(seed=1), COMMANDS))


def recorded_sittings(recordings: Sequence[Recording], guided: bool = True) -> Sittings:
    if len(recordings) < 2:
        raise InputError("--data needs two recordings or more: the last is played, not trained on")
    if not any(recording.events for recording in recordings[:-1]):
        raise InputError("only the last recording has cues, and it is not trained on; add another")
    last = resample(recordings[-1], DEFAULT_RATE_HZ)
    return Sittings(
        recordings[:-1], "auto", Answering(last) if guided and last.events else Playback(last)
    )


def show(sittings: Sittings, broker: BrokerSettings | None, seconds: float | None) -> None:
    commands = () if isinstance(sittings.act, Answering) else classes_of(sittings.calibration)[1:]
    with open_world(sittings.act, broker, lamp_commands=commands) as world:
        watch(world, sittings.act, prepare(world, sittings), seconds or math.inf)


def prepare(world: World, sittings: Sittings) -> Model:
    """Train and deploy, saying what is done."""
    say(f"Started a simulated ADS1299, the firmware on {world.board.interpreter} and an edge.")
    model = _train(sittings)
    say(f"Signed model {world.deploy(model)} and deployed it over {world.broker.url}.")
    if isinstance(sittings.act, Answering):
        _switch_to_guided(world)
        say(
            "The last run's cues and pauses are spliced to follow the wanted item's prompts. "
            "This is a replay: nobody has tried it live."
        )
    if not (world.broker.secure or world.broker.username):
        place = f"-h {world.broker.host} -p {world.broker.port}"
        say(f"To listen in: mosquitto_sub {place} -t mubeta/{world.device}/intent")
    return model


def _switch_to_guided(world: World) -> None:
    with Fleet(world.broker, START_TIMEOUT_S) as fleet:
        [outcome] = fleet.send([world.device], world.key, "configure", {"guided": True})
    if not outcome.ok:
        raise InputError(f"the demo's edge did not begin guided choice: {outcome.reason}")


def _train(sittings: Sittings) -> Model:
    runs = sittings.calibration
    cues, minutes = sum(len(run.events) for run in runs), sum(run.duration_s for run in runs) / 60
    say(f"Training on {cues} cues in {minutes:.0f} minutes of calibration...")
    with progress_bar("Training") as progress:
        model = train(runs, Options(recipe=sittings.recipe, rate_hz=DEFAULT_RATE_HZ), progress)
    if isinstance(sittings.act, Answering):
        say(" ".join(picking_lines(model.figures)[:2]))
        return model
    say(f"Grade: {model.grade}. {advise(model).meaning}")
    if GRADES.index(model.grade) < GRADES.index(MinGrades().actions):
        say("The demo's lamp obeys it all the same; a real one would not.")
    return model


def watch(world: World, act: Act, model: Model, seconds: float) -> None:
    orders = lamp_orders(model.classes[1:])
    legend = ", ".join(f"{command}: {order.lower()}" for command, order in orders.items())
    with Client(world.broker) as client:
        place = client, world.device, world.lamp.state_topic
        if isinstance(act, Answering):
            seen: Watch = GuidedWatch(*place, act, model.classes)
            legend = "guided choice"
        else:
            seen = Watch(*place, act, model.classes)
        client.require()
        act.started = True
        try:
            with open_view(seen, act.title, legend) as draw:
                while act.time_s < seconds and not act.ended:
                    world.check()
                    client.run_until(lambda: False, FRAME_S)
                    seen.update()
                    draw()
        finally:
            print(f"{act.title}:\n  {seen.summary()}")


def say(words: str) -> None:
    print(textwrap.fill(words, 80, break_long_words=False), file=sys.stderr, flush=True)
