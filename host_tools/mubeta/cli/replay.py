"""`mubeta replay`."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mubeta.cli.options import ModelFile
from mubeta.cli.reading import LABEL_OPTIONS, Reading, with_reading
from mubeta.evaluation.replay import CHUNK, replay
from mubeta_edge.decoding.decision import SCORE_ONE, Decision
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import load


@with_reading(*LABEL_OPTIONS, "channels", "events")
def command(
    model_file: ModelFile,
    recording: Annotated[Path, Argument()],
    reading: Reading,
    jsonl: Annotated[bool, Option("--jsonl", help="Print every decision as JSON.")] = False,
    chunk: Annotated[
        int, Option(min=1, metavar="N", help="Samples fed at a time. It changes no result.")
    ] = CHUNK,
) -> None:
    """Run a recording through a model with the edge's own code, and list the commands."""
    model = load(model_file)
    (run,) = reading.read([recording], model.channels)
    if run.rate_hz != model.rate_hz:
        print(
            f"Resampled from {run.rate_hz:g} Hz to the model's {model.rate_hz:g}.", file=sys.stderr
        )
    reasons: Counter[str] = Counter()
    decisions = commands = 0
    for decision in replay(model, run, chunk):
        decisions += 1
        commands += bool(decision.command)
        if decision.reason:
            reasons[" on ".join(filter(None, (decision.reason, decision.channel)))] += 1
        if jsonl:
            print(_line(model, decision))
        elif decision.command:
            print(f"{decision.index / model.rate_hz:8.2f} s  {decision.command}")
    step_s = model.hop / model.rate_hz
    print(f"{commands} commands in {decisions * step_s:.0f} s.", file=sys.stderr)
    for reason, count in reasons.most_common(5):
        print(f"Forced idle for {count * step_s:.1f} s: {reason}.", file=sys.stderr)


def _line(model: Model, decision: Decision) -> str:
    scores = (score / SCORE_ONE for score in decision.scores)
    return json.dumps(
        {
            "t": decision.index / model.rate_hz,
            "scores": dict(zip(model.classes, scores, strict=True)),
            "command": decision.command,
            "reason": decision.reason,
        }
    )
