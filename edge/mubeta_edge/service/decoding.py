"""A model running on a headset's columns, and its decisions as MQTT payloads."""

from typing import Any

from mubeta_edge.decoding.decision import SCORE_ONE, Decision
from mubeta_edge.decoding.pipeline import Pipeline, channel_order
from mubeta_edge.mqtt import topics
from mubeta_edge.service.model_store import Stored
from mubeta_edge.sources.base import Block, Source


class Decoding:
    def __init__(self, stored: Stored, source: Source) -> None:
        self.stored = stored
        self.pipeline = Pipeline(stored.model, source.rail_counts)
        self._columns = channel_order(stored.model, source.rate_hz, source.channels)
        self._in_order = self._columns == list(range(len(source.channels)))
        self._classes = stored.model.classes
        self._threshold = stored.model.trigger.threshold_q16 / SCORE_ONE

    def push(self, block: Block) -> list[Decision]:
        return self.pipeline.push(block if self._in_order else block.take(self._columns))

    def describe(self) -> dict[str, Any]:
        model = self.stored.model
        figure = model.figures.get("pick_s")  # figures are unchecked data
        pick_s = figure.get("value") if isinstance(figure, dict) else None
        return {
            "id": self.stored.id,
            "grade": model.grade,
            "recipe": model.recipe,
            "classes": model.classes,
            "channels": model.channels,
            "simulated": model.simulated,
            "pick_s": pick_s if isinstance(pick_s, int | float) else None,
        }

    def scores_payload(self, decision: Decision) -> str:
        return topics.payload(
            index=decision.index,
            t=decision.index / self.stored.model.rate_hz,
            model=self.stored.id,
            scores=self._by_class(decision.scores),
            evidence=self._by_class(decision.evidence),
            threshold=self._threshold,
            command=decision.command,
            held=decision.held,
            reason=decision.reason,
            channel=decision.channel,
        )

    def intent_payload(self, decision: Decision) -> str:
        return topics.payload(
            command=decision.command,
            index=decision.index,
            t=decision.index / self.stored.model.rate_hz,
            model=self.stored.id,
            grade=self.stored.model.grade,
        )

    def _by_class(self, values_q16: tuple[int, ...]) -> dict[str, float]:
        """Dividing by a power of two is exact, so a reader can get the integers back."""
        return {name: v / SCORE_ONE for name, v in zip(self._classes, values_q16, strict=True)}
