"""The demo from start to end: calibrate, train, deploy, and watch."""

import contextlib
import math
import signal
import sys
from collections.abc import Iterator, Sequence

from mubeta.demo.acts import Act, Performance, Playback
from mubeta.demo.terminal import open_view
from mubeta.demo.watch import Watch
from mubeta.demo.world import World, lamp_orders, open_world
from mubeta.recordings.cues import schedule
from mubeta.recordings.labels import classes_of
from mubeta.recordings.recording import Recording
from mubeta.recordings.resample import resample
from mubeta.recordings.simulate import simulate_run
from mubeta_edge.errors import InputError
from mubeta_edge.model.schema import Model
from mubeta_edge.montage import DEFAULT_RATE_HZ
from mubeta_edge.mqtt import BrokerSettings, Client
from mubeta_edge.text import printable
from mubeta_hil.wearer import Wearer

COMMANDS = ("left", "right")
TRIALS = 20
FRAME_S = 0.1


def simulated_sittings() -> tuple[list[Recording], Act]:
    """Return a calibration run, and the same wearer at a later sitting."""
    run = simulate_run(Wearer(seed=0), schedule(COMMANDS, TRIALS))
    return [run], Performance(Wearer(seed=1), COMMANDS)


def recorded_sittings(recordings: Sequence[Recording]) -> tuple[list[Recording], Act]:
    """Return all but the last recording, and the last at the headset's rate."""
    if len(recordings) < 2:
        raise InputError("--data needs two recordings or more: the last is played, not trained on")
    return list(recordings[:-1]), Playback(resample(recordings[-1], DEFAULT_RATE_HZ))


def show(
    calibration: Sequence[Recording], act: Act, broker: BrokerSettings | None, seconds: float | None
) -> None:
    commands = classes_of(calibration)[1:]
    with open_world(act, broker, lamp_commands=commands) as world:
        _say(
            f"Started a simulated ADS1299, the firmware on {world.board.interpreter}, and an edge."
        )
        cues, length_s = (
            sum(len(r.events) for r in calibration),
            sum(r.duration_s for r in calibration),
        )
        _say(f"Training on {cues} cues in {length_s / 60:.0f} minutes of calibration...")
        model = _train(calibration)
        _say(f"Deployed model {world.deploy(model)}, signed: {model.recipe}, grade {model.grade}.")
        tls = " --cafile FILE" * world.broker.secure
        _say(
            f"To listen in: mosquitto_sub -h {world.broker.host} -p {world.broker.port}{tls} "
            f"-t mubeta/{world.device}/intent\n"
        )
        _watch(world, act, model, math.inf if seconds is None else seconds)


@contextlib.contextmanager
def ending_cleanly() -> Iterator[None]:
    """Make Ctrl-C, SIGTERM or a hang-up an ordinary end, which a second one cannot cut short."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _train(calibration: Sequence[Recording]) -> Model:
    from mubeta.training.train import Options, train

    return train(calibration, Options(rate_hz=DEFAULT_RATE_HZ))


def _watch(world: World, act: Act, model: Model, seconds: float) -> None:
    orders = lamp_orders(model.classes[1:])
    legend = ", ".join(f"{command}: {order.lower()}" for command, order in orders.items())
    with Client(world.broker) as client:
        watch = Watch(client, world.device, world.lamp.state_topic, act, model.classes)
        client.require()
        act.started = True
        try:
            with open_view(watch, act.title, legend) as draw:
                while act.time_s < seconds and not act.ended:
                    world.check()
                    client.run_until(lambda: False, FRAME_S)
                    watch.update()
                    draw()
        finally:
            print(printable(f"{act.title}: {watch.summary()}"))


def _say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)
