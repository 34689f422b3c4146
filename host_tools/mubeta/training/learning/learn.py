"""Retrain on kept picks, and keep the result only if it is quicker on picks held out from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.base.parallel import Progress
from mubeta.evaluation.picking import Answers, pick_figures
from mubeta.training import starter
from mubeta.training.design import RecipeOptions
from mubeta.training.learning.comparison import Comparison, compare
from mubeta.training.learning.retraining import Retraining
from mubeta.training.learning.use import FOLLOWED, fits, log_factors
from mubeta_edge.base.errors import InputError
from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import model_id
from mubeta_edge.service.kept.pick_file import Pick

RECIPE = "learnt"
FEWEST_PICKS = 8
_STEPS = 4
_NOTE = "Guided choice has since learnt from the wearer's use"


def learn(
    old: Model,
    picks: Sequence[Pick],
    progress: Progress = lambda done, total: None,
    options: RecipeOptions | None = None,
) -> tuple[Model | None, Comparison]:
    """Return a better model if there is one. `picks` are in order of time.

    Only picks that the old model made are tested on, since it cannot have learnt from those.
    They are held out in two halves, so that the test includes the change from day to day.
    """
    if JAW in old.classes:
        raise InputError("a clench is learnt from cues, not from use; see `mubeta train --help`")
    picks, name = [pick for pick in picks if fits(pick, old)], model_id(old)
    fresh = [n for n, pick in enumerate(picks) if pick.header.model == name]
    if len(fresh) < FEWEST_PICKS:
        raise InputError(
            f"only {len(fresh)} whole picks were made by the model in use, and a fair test needs "
            f"{FEWEST_PICKS}; learn again after more use"
        )
    progress(0, _STEPS)
    retraining = Retraining(old, picks, options or RecipeOptions())
    use, every = retraining.use, np.arange(len(picks))
    before = log_factors(guide_of(old), retraining.old_answers)
    after, unseen = np.zeros_like(before), []
    for done, half in enumerate(np.array_split(fresh, 2), 1):
        progress(done, _STEPS)
        decoder = retraining.decoder(np.setdiff1d(every, half))
        answers, rounds = (
            retraining.answers(decoder, half),
            np.flatnonzero(np.isin(use.picks, half)),
        )
        followed = use.following[rounds] >= FOLLOWED
        # The guide too must be new to the picks that test it, so they take turns.
        for tested in (turn := np.isin(use.picks[rounds], half[::2]), ~turn):
            model = retraining.model(decoder, answers.select(followed & ~tested))
            after[rounds[tested]] = log_factors(guide_of(model), answers.select(tested))
        unseen.append(replace(answers, cues=use.groups[rounds]).select(followed))
    found = compare(
        [before[use.picks == n] for n in fresh],
        [after[use.picks == n] for n in fresh],
        [picks[n].header.seconds for n in fresh],
    )
    if not found.better:
        return None, found
    progress(_STEPS - 1, _STEPS)
    new = retraining.model(retraining.decoder(every), Answers.joined(unseen))
    counted = np.isin(use.picks, fresh) & (use.following >= FOLLOWED)
    held_out = after[counted] / np.log(2), use.groups[counted]
    times = pick_figures(guide_of(new), new.hop / new.rate_hz, [held_out])
    return _noted(replace(new, figures=new.figures | times), found), found


def _noted(model: Model, found: Comparison) -> Model:
    """A starter ceases to be one, and what was noted of it no longer holds."""
    if model.recipe == starter.RECIPE:
        model = replace(model, recipe=RECIPE, about=model.about | {"notes": []})
    notes = [note for note in model.about.get("notes", ()) if not note.startswith(_NOTE)]
    notes.append(
        f"{_NOTE}: about {found.new_s:.0f} s a pick in place of {found.old_s:.0f} s, on "
        f"{found.picks} held-out picks."
    )
    return replace(model, about=model.about | {"notes": notes})
