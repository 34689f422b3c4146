"""Guided use without a service: the edge's own decoding, menu and keeping, on replayed EEG."""

import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from mubeta.training.starter import starter
from mubeta_edge.base.units import COUNT_UV, RAIL_COUNTS
from mubeta_edge.choosing.guided import GuidedMenu
from mubeta_edge.choosing.menu import Item
from mubeta_edge.decoding.model_file import model_id
from mubeta_edge.decoding.pipeline import Pipeline
from mubeta_edge.service.kept import pick_file
from mubeta_edge.service.kept.recent import Picked, Recent
from mubeta_edge.sources.base import Block
from mubeta_hil.wearer import Wearer

ITEMS = tuple(Item(name, "action") for name in ("lamp", "fan", "radio", "blind"))
REST_S, PATIENCE_S = 30, 600


def used(model, answer, tries, seed=0):
    """Return the picks that an edge would keep, and the seconds that each try took.

    `answer(prompt, samples)` gives microvolts. The wearer rests before each try, gives up after
    `PATIENCE_S`, and undoes a wrong pick. Two such tries in a row end the sitting.
    """
    source = SimpleNamespace(
        rate_hz=model.rate_hz, channels=model.channels, rail_counts=RAIL_COUNTS
    )
    pipeline, recent, name = Pipeline(model), Recent(source, model.simulated), model_id(model)
    menu, indices = GuidedMenu(model, 1, random.Random(seed).randrange), []
    menu.offer(ITEMS)
    picks, taken_s, index, step = [], [], 0, 2 * model.hop

    def go(wanted, seconds):
        nonlocal index
        for n in range(1, round(seconds * model.rate_hz / step)):
            microvolts = answer(menu.prompts[wanted.name] if wanted else "idle", step)
            recent.add(block := Block(index, np.rint(microvolts.T / COUNT_UV).astype(np.int32)))
            index += step
            picked = None
            for decision in pipeline.push(block):
                indices.append(decision.index)
                if (item := menu.step(decision)) and item == wanted:
                    picked = Picked.just_now(model, menu, indices)
            if picked:
                pick = recent.cut(list(recent.blocks), picked, name)
                picks.append(pick_file.loads(pick_file.dumps(pick)))
                return n * step / model.rate_hz
        return seconds

    for n in range(tries):
        go(None, REST_S)
        taken_s.append(go(ITEMS[n % len(ITEMS)], PATIENCE_S))
        if taken_s[-2:] == [PATIENCE_S] * 2:
            break
    return picks, taken_s


def simulated_use(model=None, seed=0):
    """Return the model and what `used` does, for a simulated wearer.

    By default the model is a starter that cannot tell left from right, so there is much to learn.
    """
    wearer = Wearer(rate_hz=125, seed=seed, person=1)
    if model is None:
        model = starter(wearer.channels, wearer.rate_hz)
        imagery, _, muscle = model.guide.slopes_q16
        model = replace(model, guide=replace(model.guide, slopes_q16=(imagery, 0, muscle)))

    def answer(prompt, samples):
        wearer.intent = None if prompt == "idle" else prompt
        return wearer.read(samples).T

    model = replace(model, simulated=True)
    return model, *used(model, answer, 10, seed)
