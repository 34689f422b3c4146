"""Hours of guided choice on signals that ignore the prompts. The benchmark uses this too.

A signal goes through the datapath once. Its beliefs are then replayed against fresh lots, for as
many hours as are wanted, since the bound rests on the lots alone.
"""

import itertools
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy import stats

from mubeta.evaluation.trace import trace
from mubeta.recordings.cues import schedule
from mubeta.recordings.recording import Recording
from mubeta.recordings.simulate import simulate_run
from mubeta_edge.choosing.beliefs import Beliefs
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.choosing.guided import GuidedMenu
from mubeta_edge.choosing.menu import Item
from mubeta_edge.decoding.decision import Decision
from mubeta_hil.wearer import Wearer

KINDS = ("noise", "drift", "a stuck class", "artefacts", "a wrong person")


def signal(kind, seconds):
    """Return microvolts at the default headset. The wrong person imagines, but deaf to prompts."""
    random_, wearer = np.random.default_rng(0), Wearer(seed=77)
    samples = round(seconds * wearer.rate_hz)
    if kind == "noise":
        uv = random_.normal(0, 10, (8, samples))
    elif kind == "a wrong person":
        uv = simulate_run(wearer, schedule(trials=round(seconds / 16))).samples_uv
    else:
        wearer.intent = "left" if kind == "a stuck class" else None
        uv = wearer.read(samples).T
    if kind == "drift":
        periods_s = random_.uniform(20, 200, (8, 1))
        uv = (uv - uv[:, :1]) * 2 ** np.sin(2 * np.pi * np.arange(samples) / 250 / periods_s)
    if kind == "artefacts":
        for start in random_.integers(samples - 250, size=round(seconds / 6)):
            uv[:, start : start + 250] += random_.normal(0, random_.uniform(5, 60), (8, 250))
    return Recording(uv, wearer.rate_hz, wearer.channels)


def beliefs_on(model, kind, recording):
    """Return each round's beliefs, or None for a void one."""
    guide, fis = guide_of(model), model.fis
    if kind == "a stuck class":  # or re-centring would unstick it
        fis = replace(fis, axes=tuple(replace(axis, rate_q20=0) for axis in fis.axes))
    own, beliefs = trace(model.front, fis, recording), Beliefs(guide)
    starts = np.arange(1, len(own.clean) - guide.answer_hops, guide.round_hops)
    rows = starts[:, None] + np.array(guide.taps) - 1
    fired = beliefs.fire(beliefs.answers(own.axes[rows].astype(np.int64), own.clean[rows]))
    enough = beliefs.enough(own.clean[rows])
    return [table if ok else None for table, ok in zip(fired.tolist(), enough, strict=True)]


def unasked_picks(model, beliefs, items, hours, false_per_hour, flaw=None):
    """Run the real menu with one step a round. `flaw` is "predictable" or "leak"."""
    guide = guide_of(model)
    weights = tuple(tuple(row[:1] for row in own) for own in guide.weights_q16)
    brief = replace(guide, round_hops=1, taps=(1,), weights_q16=weights)
    clock = SimpleNamespace(guide=brief, hop=guide.round_hops * model.hop, rate_hz=model.rate_hz)
    lots, tables = random.Random(items), itertools.cycle(beliefs)
    menu = GuidedMenu(
        clock, false_per_hour, (lambda _: 150) if flaw == "predictable" else lots.randrange
    )
    menu.offer(tuple(Item(str(n), "action") for n in range(items)))

    def believe(decisions):
        table = next(tables)
        if table and flaw == "leak":
            seen = guide.prompts.index(menu.prompts["0"])
            return [[b * (1 + 7 * (c == seen)) for c, b in enumerate(row)] for row in table]
        return table

    menu.rounds._beliefs = SimpleNamespace(of=believe)
    nothing, steps = Decision(0, (), ()), range(round(hours * 3600 / menu.rounds.round_s))
    return sum(menu.step(nothing) is not None for _ in steps)


def allowed(hours, false_per_hour):
    """The count that a rate right at the budget passes once in a thousand times."""
    return stats.poisson.ppf(0.999, hours * false_per_hour)
