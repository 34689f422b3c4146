"""Rounds of prompts drawn by lot, with the evidence for each item added up until it is certain.

Think of an item's evidence as money. Each round adds a small income, and then the item bets all it
has on its own prompt at fair odds:

    evidence = (evidence + income) * belief(prompt) / sum over c of chance(c) * belief(c)

If the signal does not follow the lots, the factor has mean 1 whatever the signal and the model are,
so on average the items never hold more than they were given. A pick costs 1. Unasked picks are
therefore no more frequent than the income, and the income is the budget. This is the
Shiryaev-Roberts e-detector of Shin, Ramdas and Rinaldo ("E-detectors"). Every rounding is down.
"""

import math
from collections import deque
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mubeta_edge.choosing.beliefs import Beliefs
from mubeta_edge.decoding.decision import Decision
from mubeta_edge.decoding.guide import LOTS, Guide

ONE = 1 << 60
"""The evidence that an ordinary pick needs."""
FOLLOW_UP = ONE // 20
"""Given out after each pick, so that the next is quicker. It is taken from the budget."""
LEAD = 16
"""The winner has this many times the evidence of any other item."""
KEEPS_S = 30.0
"""How long evidence outlasts a bad signal, or none."""
_MOST = ONE << 12
_TRAIL_ROUNDS = 256
_SPREAD = [int(f"{rank:08b}"[::-1], 2) for rank in range(LOTS)]
"""Added to the round's lot by rank: 0, 1/2, 1/4, 3/4... of LOTS. Each item's own chances stay as
they are, and the leaders seldom share a prompt."""

Key = TypeVar("Key", bound=Hashable)
Draw = Callable[[int], int]
"""Returns a whole number below its argument, which nothing in the signal can foresee."""


def income(false_per_hour: float, round_s: float) -> int:
    """Return what all the items together are given in a round."""
    return int((ONE - FOLLOW_UP) * false_per_hour * round_s / 3600)


class Terms(NamedTuple):
    """What an item is given, and what it must reach."""

    share: int = 1
    """Of the income, beside the other items' shares."""
    price: int = ONE


@dataclass
class _Account:
    terms: Terms
    evidence: int = 0
    prompt: int = 0


class _Round(NamedTuple, Generic[Key]):
    start_hop: int
    lots: dict[Key, tuple[int, int]]
    """Each item's previous prompt and its prompt."""
    factors: dict[Key, float]
    """What each item's bet was multiplied by, once the round is judged."""


class Asked(NamedTuple):
    """A round, as one item saw it."""

    start: int
    previous: str
    prompt: str
    following: float
    """The chance that the wearer had begun to follow the item, given that they had by the end."""


class Rounds(Generic[Key]):
    """Time is counted in decisions, so the result does not depend on how samples were chunked."""

    def __init__(self, guide: Guide, hop_s: float, false_per_hour: float, draw: Draw) -> None:
        self.guide, self.hop_s, self._draw = guide, hop_s, draw
        self.round_s = guide.round_hops * hop_s
        self.income = income(false_per_hour, self.round_s)
        self.hops = self.number = self.judged = 0
        """Decisions taken, rounds begun, and rounds judged."""
        self.trail: deque[_Round[Key]] = deque(maxlen=_TRAIL_ROUNDS)
        """The rounds judged since the last restart."""
        self._beliefs, self._answer_hops = Beliefs(guide), guide.answer_hops
        self._places = [tap - guide.answer_hops - 1 for tap in guide.taps]
        self._recent: deque[Decision] = deque(maxlen=-min(self._places))
        self._accounts: dict[Key, _Account] = {}
        self._shares = 0
        self._open: deque[_Round[Key]] = deque()
        self.next_hop = 0
        """When the next round begins."""
        self.running = False
        self._void_s = 0.0

    def offer(self, items: Mapping[Key, Terms]) -> None:
        """Items that stay keep their evidence and their prompt. New ones join the next round."""
        self._accounts = {key: self._accounts.get(key) or _Account(t) for key, t in items.items()}
        for key, terms in items.items():
            self._accounts[key].terms = terms
        self._shares = sum(terms.share for terms in items.values())
        for round_ in self._open:
            for key in round_.lots.keys() - items.keys():
                del round_.lots[key]

    def restart(self, pause_hops: int = 0, stake: int = 0) -> None:
        """Forget all evidence and rest for a while. Then share out `stake`."""
        self._open.clear()
        self.trail.clear()
        self.next_hop, self.running = self.hops + pause_hops, False
        for account in self._accounts.values():
            # A cheap item needs as many good rounds as any other, and a dear one more.
            own = stake // len(self._accounts) * min(account.terms.price, ONE) // ONE
            account.evidence, account.prompt = own, 0
        self.look_ahead(0)

    def look_ahead(self, hops: int) -> None:
        """Begin any round that is due, supposing that `hops` decisions are still on their way."""
        while self._accounts and self.hops + hops >= self.next_hop:
            self._begin(max(self.next_hop, self.hops))

    def step(self, decision: Decision) -> Key | None:
        """Return the item that has won, if one has. The caller must then `restart`."""
        self._recent.append(decision)
        self.hops += 1
        if self._open and self.hops >= self._open[0].start_hop + self._answer_hops:
            winner = self._judge(self._open.popleft())
            if winner is not None:
                return winner
        if self.hops >= self.next_hop:
            self.look_ahead(0)
        return None

    def prompt(self, key: Key) -> str:
        return self.guide.prompts[self._accounts[key].prompt]

    def evidence(self, key: Key) -> int:
        return self._accounts[key].evidence

    def progress(self, key: Key) -> float:
        """Return 0 for the evidence that resting leaves, to 1 for a pick, on a log scale."""
        account = self._accounts[key]
        least = max(8 * self.income * account.terms.share // self._shares, 1)
        span = max(math.log(account.terms.price / least), 1)
        return min(math.log(max(account.evidence, least) / least) / span, 1.0)

    def asked(self, key: Key) -> list[Asked]:
        """Return the item's rounds since the last restart. Starts are counted in decisions."""
        back, prompts = (
            [*takewhile(lambda r: key in r.lots, reversed(self.trail))],
            self.guide.prompts,
        )
        # A start is as likely as the factors since then are large. A model may be surer than its
        # wearer warrants, so the same is asked again with only half of each bet.
        factors = np.array([round_.factors[key] for round_ in back])
        logs = np.logaddexp(np.log(factors).cumsum(), np.log((1 + factors) / 2).cumsum())
        earlier = np.exp(logs - logs.max(initial=0))[::-1].cumsum()
        return [
            Asked(start, prompts[lots[key][0]], prompts[lots[key][1]], float(chance))
            for (start, lots, _), chance in zip(back[::-1], earlier / earlier[-1:], strict=True)
        ]

    def _begin(self, start_hop: int) -> None:
        lot, lots = self._draw(LOTS), {}
        ranked = sorted(self._accounts.items(), key=lambda pair: -pair[1].evidence)
        for rank, (key, account) in enumerate(ranked):
            previous, left = account.prompt, (lot + _SPREAD[rank % LOTS]) % LOTS
            account.prompt = 0
            while (left := left - self.guide.chances[previous][account.prompt]) >= 0:
                account.prompt += 1
            lots[key] = previous, account.prompt
        self._open.append(_Round(start_hop, lots, {}))
        self.next_hop, self.running = start_hop + self.guide.round_hops, True
        self.number += 1

    def _judge(self, round_: _Round[Key]) -> Key | None:
        """A round with a bad signal changes nothing, but half a pick does not keep for ever."""
        whole = len(self._recent) == self._recent.maxlen
        beliefs = self._beliefs.of([self._recent[n] for n in self._places]) if whole else None
        self.judged += 1
        self._void_s = 0.0 if beliefs else self._void_s + self.round_s
        if self._void_s > KEEPS_S:
            for account in self._accounts.values():
                account.evidence = 0
        if beliefs is None or not round_.lots:
            return None
        self.trail.append(round_)
        means = [
            sum(chance * belief for chance, belief in zip(*rows, strict=True))
            for rows in zip(self.guide.chances, beliefs, strict=True)
        ]
        accounts = self._accounts
        each = self.income // self._shares
        for key, (previous, prompt) in round_.lots.items():
            account = accounts[key]
            bet = account.evidence + each * account.terms.share
            round_.factors[key] = beliefs[previous][prompt] * LOTS / means[previous]
            account.evidence = min(bet * beliefs[previous][prompt] * LOTS // means[previous], _MOST)
        leader = max(accounts, key=lambda key: accounts[key].evidence)
        most = accounts[leader].evidence
        if most < accounts[leader].terms.price:
            return None
        rivals = sum(LEAD * account.evidence > most for account in accounts.values())
        return leader if rivals == 1 else None
