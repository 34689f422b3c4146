"""The guided menu: groups, undo, sleep and the lock, on top of the rounds."""

from typing import Any

from mubeta_edge.choosing.default_guide import guide_of
from mubeta_edge.choosing.menu import BACK, Item
from mubeta_edge.choosing.rounds import FOLLOW_UP, ONE, Asked, Draw, Rounds, Terms
from mubeta_edge.decoding.decision import IDLE, Decision
from mubeta_edge.decoding.model import Model

SLEEP, WAKE, UNLOCK = Item("Sleep", "sleep"), Item("Wake", "wake"), Item("Unlock", "unlock")

CONFIRM_PRICE = 10 * ONE
_GROUP_PRICE = ONE // 16
"""Opening a group does nothing, so it is cheap. Its evidence is handed on to what is inside."""
PAUSE_S = 1.0
"""After a pick, to see what happened and find the next item."""
_GROUP_S = 300.0
AHEAD_S = 2.0
"""The prompts run on for this long with no samples."""
_WAKE_STAKE = ONE // 512
"""Waking only starts the prompts again, so it has a budget of its own: this much an offer."""
_WAKE_EVERY_S, _WAKE_GAP_S = 120.0, 30.0
_WAKE_OFFER_S = (12.0, 120.0)


class GuidedMenu:
    """Every item shows a prompt. The wearer does what their item's prompts say until it is picked.

    Asleep, the prompts stop. Wake alone is offered after any command, and every two minutes for
    those who can give none; the offer ends as soon as the signal plainly does not follow it.
    """

    def __init__(self, model: Model, false_per_hour: float, draw: Draw) -> None:
        hop_s = model.hop / model.rate_hz
        self.rounds: Rounds[Item] = Rounds(guide_of(model), hop_s, false_per_hour, draw)
        self.asleep = False
        self.behind_pick: list[Asked] = []
        """The rounds that led to the last pick, and before them those that opened its group."""
        self._top: tuple[Item, ...] = ()
        self._group: Item | None = None
        self._items: tuple[Item, ...] = ()
        self._since_hop = 0
        self._timed = False

    @property
    def prompts(self) -> dict[str, str]:
        return {item.name: self.rounds.prompt(item) for item in self._items}

    @property
    def progress(self) -> float:
        """The leading item's."""
        return max(map(self.rounds.progress, self._items), default=0.0)

    @property
    def left_s(self) -> float:
        """Of the round under way, at the last decision."""
        return (self.rounds.next_hop - self.rounds.hops) * self.rounds.hop_s

    def offer(self, items: tuple[Item, ...]) -> None:
        """Set the top level. An open group follows its changes, and closes if it goes."""
        if items != self._top:
            self._top = items
            if self._group:
                same = (i for i in items if i.children and i.name == self._group.name)
                self._group = next(same, None)
            if not self.asleep:
                self._show(self._level())
                self.rounds.look_ahead(0)

    def reset(self) -> None:
        """Forget all evidence, and return to the top."""
        self._group = None
        self._begin(() if self.asleep else self._top)

    def sleep(self, asleep: bool) -> None:
        self.asleep = asleep
        self.reset()

    def look_ahead(self, waited_s: float) -> None:
        """Keep the prompts on time while samples wait in a link that sends them in bursts."""
        self.rounds.look_ahead(int(min(waited_s, AHEAD_S) / self.rounds.hop_s))

    def step(self, decision: Decision) -> Item | None:
        """Return the item that this decision finally picks, if it does."""
        item = self.rounds.step(decision)
        if item is None:
            if self._timed:
                self._mind_the_time(decision)
            return None
        rounds = self.rounds
        self.behind_pick = (self.behind_pick if self._group else []) + rounds.asked(item)
        if item.children or item == BACK:
            stake = min(rounds.evidence(item), FOLLOW_UP)
            self._group = item if item.children else None
            self._begin(self._level(), PAUSE_S, stake)
            return None
        self._group, self.asleep = None, item == SLEEP
        # Waking was not paid for from the budget, so it earns no follow-up.
        self._begin(() if self.asleep else self._top, PAUSE_S, FOLLOW_UP * (item != WAKE))
        return item

    def follow_up(self) -> None:
        """Share the follow-up out afresh, when a pick has just changed what is on offer."""
        if not self.asleep:
            self._begin(self._top, PAUSE_S, FOLLOW_UP)

    def view(self, running: bool = True) -> dict[str, Any]:
        """Describe the level on show, for the `menu` topic."""
        rounds, items = self.rounds, self._items
        timing = {"number": rounds.number, "length_s": round(rounds.round_s, 3)}
        return {
            "mode": "asleep" if self.asleep else "guided",
            "path": [self._group.name] if self._group else [],
            "items": [item.name for item in items],
            "kinds": [item.kind for item in items],
            "prompts": [rounds.prompt(item) if running else IDLE for item in items],
            "progress": [round(rounds.progress(item), 2) for item in items],
            "round": timing if running and rounds.running and items else None,
        }

    def _level(self) -> tuple[Item, ...]:
        return (*self._group.children, BACK) if self._group else self._top

    def _show(self, items: tuple[Item, ...]) -> None:
        self._items, self._timed = items, self.asleep or self._group is not None
        self.rounds.offer({item: _terms(item) for item in items})

    def _begin(self, items: tuple[Item, ...], pause_s: float = 0, stake: int = 0) -> None:
        self._show(items)
        self._since_hop = self.rounds.hops
        self.rounds.restart(round(pause_s / self.rounds.hop_s), stake)

    def _mind_the_time(self, decision: Decision) -> None:
        waited_s = (self.rounds.hops - self._since_hop) * self.rounds.hop_s
        if not self.asleep:
            if waited_s >= _GROUP_S:
                self.reset()
        elif self._items:
            losing = waited_s >= _WAKE_OFFER_S[0] and self.rounds.evidence(WAKE) < _WAKE_STAKE // 2
            if losing or waited_s >= _WAKE_OFFER_S[1]:
                self.reset()
        elif waited_s >= (_WAKE_GAP_S if decision.command else _WAKE_EVERY_S):
            self._begin((WAKE,), PAUSE_S, _WAKE_STAKE)


def _terms(item: Item) -> Terms:
    if item.children or item == BACK:
        return Terms(max(len(item.children), 1), _GROUP_PRICE)
    return Terms(1, CONFIRM_PRICE if item.confirm else ONE)
