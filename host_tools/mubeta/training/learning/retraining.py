"""From labelled rounds to a model with new axes for guided choice, and a guide on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.base.trials import Floats, Indices, Trials
from mubeta.evaluation.picking import Answers
from mubeta.evaluation.replay import bridged
from mubeta.evaluation.trace import trace
from mubeta.training import quantise, rules
from mubeta.training.design import Design, RecipeOptions
from mubeta.training.guide import calibrated
from mubeta.training.learning import attachment
from mubeta.training.learning.use import FOLLOWED, answers_of, joined
from mubeta.training.recipes import auto
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.choosing.default_guide import guide_of, usual_guide
from mubeta_edge.decoding.guide import Guide
from mubeta_edge.decoding.model import Fis, FrontEnd, Model
from mubeta_edge.service.kept.pick_file import Pick

OWN_SHARE = 0.4
"""Of a new axis, this much is the model's own axis of the same name, which knows its training."""
_PIECE_S = (0.7, 0.5)
"""The rhythms follow a prompt from this long after its round begins to this long after it ends."""
_LEAD_IN_S = 0.5
_FEWEST_ROUNDS = 4
_SCALING_PICKS = 6
"""Enough to set the axes' level and scale, which the guide corrects anyway."""


class Decoder(NamedTuple):
    """The old model's front end and FIS, with the new features and axes attached."""

    front: FrontEnd
    fis: Fis
    usual: Guide
    """Not yet fitted, and on the new axes alone."""


class Retraining:
    """Cuts the rounds into trials once, for the several fits that a test needs."""

    def __init__(self, old: Model, picks: Sequence[Pick], options: RecipeOptions) -> None:
        self._old, self._base, self._options = old, attachment.detached(old), options
        self._picks, self._guide, use = picks, guide_of(old), joined(picks, old)
        self._hop_s = old.hop / old.rate_hz
        self._round_s = self._guide.round_hops * self._hop_s
        on_time = usual_guide(old.front, old.fis, self._hop_s, self._round_s)
        self._late_s = max(self._guide.answer_hops - on_time.answer_hops, 0) * self._hop_s
        first = round((_PIECE_S[0] + self._late_s) / self._hop_s)
        self._last = round((self._round_s + _PIECE_S[1] + self._late_s) / self._hop_s)

        self.use, self.old_answers = use, answers_of(old.front, old.fis, self._guide, use)
        usable = self.old_answers.clean[:, first : self._last + 1].all(axis=1)
        usable &= use.following >= FOLLOWED
        self._check(use.prompts[usable])
        counts, lead_in = bridged(use.recording)[0], round(_LEAD_IN_S * old.rate_hz)
        samples = np.arange(first * old.hop - lead_in, self._last * old.hop)
        pieces = [counts.take(start + samples, 0, mode="clip").T for start in use.starts[usable]]
        self._trial_picks = use.picks[usable]
        self._trials = Trials(
            quantise.notched(np.array(pieces) * COUNT_UV, old.rate_hz),
            lead_in,
            use.prompts[usable],
            use.groups[usable],
            self._guide.prompts,
            old.rate_hz,
            old.channels,
            False,
        )

    def decoder(self, picks: Indices) -> Decoder:
        """Learn axes from these picks."""
        base, trials = self._base, self._trials.select(np.isin(self._trial_picks, picks))
        self._check(trials.labels)
        with threadpool_limits(1):  # sums split over threads round differently from run to run
            design = auto.design(trials, self._options)
        window_s = base.front.memory_hops * self._hop_s
        powers = [replace(own, window_s=min(own.window_s, window_s)) for own in design.powers]
        more = quantise.front_end(powers, base.rate_hz, base.hop)
        features, labels = self._features(attachment.with_features(base.front, more), picks)
        count = len(base.front.features)
        origin = features[labels == 0, count:].mean(axis=0)
        more = rules.centred(more, features[:, count:], labels, trials.classes, origin)
        front = attachment.with_features(base.front, more)
        features -= [feature.mean_q16 / 2**16 for feature in front.features]
        mixtures = rules.mixtures(self._blended(design, features, labels), features, labels)
        values = features @ np.array([mixture.weights for mixture in mixtures]).T
        values -= values[labels == 0].mean(axis=0)  # as re-centring will
        axes = [rules.axis(own, self._hop_s / own.recentre_s, (0, 0)) for own in mixtures]
        alone = Fis(trials.classes, tuple(axes), rules.fit_rules(design, values, labels)[0])
        usual = usual_guide(more, alone, self._hop_s, self._round_s, self._late_s)
        usual = replace(usual, chances=self._guide.chances)
        return Decoder(front, attachment.with_axes(base.fis, axes), usual)

    def answers(self, decoder: Decoder, picks: Indices) -> Answers:
        """Return what the decoder makes of these picks' rounds."""
        return answers_of(*decoder, joined([self._picks[n] for n in picks], self._old))

    def model(self, decoder: Decoder, unseen: Answers) -> Model:
        """Fit the guide to followed rounds, as answered by decoders that did not learn them."""
        count = len(self._base.fis.axes)
        unseen = replace(unseen, inputs_q16=unseen.inputs_q16[..., count:])
        guide = calibrated(decoder.usual, decoder.usual.prompts, unseen)
        return replace(
            self._base,
            front=decoder.front,
            fis=decoder.fis,
            guide=attachment.after_own_axes(guide, count, self._guide),
            simulated=self._base.simulated or self.use.recording.simulated,
        )

    def _features(self, front: FrontEnd, picks: Indices) -> tuple[Floats, Indices]:
        """Return the datapath's features at the end of some followed rounds, and their prompts."""
        sizes = np.bincount(self._trial_picks, minlength=len(self._picks))[picks]
        fullest = np.sort(picks[np.argsort(sizes, kind="stable")[-_SCALING_PICKS:]])
        use = joined([self._picks[n] for n in fullest], self._old)
        watched = trace(front, Fis(), use.recording)
        rows, clean = use.rows(watched, np.array([self._last - 1]))
        taken = clean[:, 0] & (use.following >= FOLLOWED)
        self._check(use.prompts[taken])
        return watched.features[rows[taken, 0]] / 2**16, use.prompts[taken]

    def _blended(self, design: Design, features: Floats, labels: Indices) -> Design:
        """Return the design with axes that weigh the model's own features and then the new."""

        def scaled(weights: Floats) -> Floats:
            return weights / max(rules.residuals(features @ weights, labels).std(), 1e-9)

        axes, own = [], len(self._base.front.features)
        known = {axis.name: axis for axis in self._base.fis.axes}
        for axis in design.axes:
            weights = (1 - OWN_SHARE) * scaled(np.pad(axis.weights, (own, 0)))
            if same := known.get(axis.name):
                weights += OWN_SHARE * scaled(np.pad(same.weights_q16, (0, len(axis.weights))))
                if same.rate_q20:
                    axis = replace(axis, recentre_s=self._hop_s * 2**20 / same.rate_q20)
            axes.append(replace(axis, name=f"{axis.name}, in use", weights=weights))
        return replace(design, axes=tuple(axes))

    def _check(self, prompts: Indices) -> None:
        counts = np.bincount(prompts, minlength=len(self._guide.prompts))
        if counts.min() < _FEWEST_ROUNDS:
            raise InputError(
                f"too few clean rounds asked for {self._guide.prompts[counts.argmin()]}; "
                "check the electrodes, and learn again after more use"
            )
