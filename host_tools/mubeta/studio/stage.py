"""The live signal, and the one session that may be running on it."""

from datetime import datetime

from mubeta.recordings.recorder import Recorder
from mubeta.research.online.coach import Coach
from mubeta.studio import protocol
from mubeta.studio.feed import Feed
from mubeta.studio.feedback import Coached, Free
from mubeta.studio.folder import Score, Shelf, check_classes
from mubeta.studio.games import Ball, Craft
from mubeta.studio.library import Library
from mubeta.studio.orders import Order
from mubeta.studio.raw_stream import Stream
from mubeta.studio.scope import Scope
from mubeta.studio.session import Session
from mubeta.studio.worker import Worker
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.montage import locate
from mubeta_edge.decoding.decision import JAW
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.bursts import LONGEST_BURST_S

STALE_S = LONGEST_BURST_S
"""Even a bursty link sends more often, so this silence is a lost one."""
LOST_S = 2.0
"""A session rides out a shorter loss, which its recording marks as a gap."""
CONTACT_EVERY_S = 0.5
FEWEST_SCORED = 5
"""A game left sooner than this says nothing of progress."""


class Stage:
    """For the studio's thread. It keeps the feed's traces, contact and session."""

    def __init__(self, library: Library, feed: Feed, worker: Worker) -> None:
        self.scope: Scope | None = None
        self.session: Session | None = None
        self._library, self._feed, self._worker = library, feed, worker
        self._judged_s = 0.0

    @property
    def rate_hz(self) -> float | None:
        return self.scope.stream.rate_hz if self.scope else None

    def is_live(self, now_s: float) -> bool:
        return self.scope is not None and now_s - self.scope.heard_s < STALE_S

    def take(self, stream: Stream, block: Block, heard_s: float) -> None:
        if self.scope is None or self.scope.stream is not stream:
            self.finish()
            self.scope = Scope(stream)
        self.scope.push(block, heard_s)
        if self.session:
            try:
                self.session.push(block)
            except InputError:
                self.finish()
                raise
        self._feed.put("traces", self.scope.traces())
        if heard_s - self._judged_s >= CONTACT_EVERY_S:
            self._judged_s = heard_s
            self._feed.put("contact", self.scope.contact())

    def follow(self, now_s: float) -> None:
        """Show the session as it now stands."""
        if self.scope and now_s - self.scope.heard_s > LOST_S:
            self.pause("The signal was lost.")
        if self.session and self.session.ended:
            self.finish()
        self._feed.put("session", self.session and self.session.view())

    def start(self, order: Order, now_s: float) -> None:
        if self.session:
            raise InputError("Finish what is running first")
        if self.scope is None or not self.is_live(now_s):
            raise InputError("There is no signal; see to the headset first")
        self.session = self._session(order, self.scope)

    def drawn(self, order: Order) -> None:
        if self.session:
            self.session.drawn(order.serial, order.time_s)

    def pause(self, why: str) -> None:
        if self.session:
            self.session.pause(why)

    def resume(self, now_s: float) -> None:
        if not self.is_live(now_s):
            raise InputError("There is still no signal")
        if self.session:
            self.session.resume()

    def finish(self) -> None:
        """Keep the recording, the score, and a switch that was played to the end."""
        session, self.session = self.session, None
        if session is None or self.scope is None:
            return
        whole = session.ended
        session.close()
        hits, trials = session.score() or (0, 0)
        if trials >= FEWEST_SCORED:
            when = datetime.now().isoformat(timespec="seconds")
            score = Score(session.kind, when, hits, trials, self.scope.stream.simulated)
            self._library.locker.note_score(score)
        if whole and isinstance(session, Craft) and session.switch and session.recorder:
            self._library.keep_switch(session.switch.model, session.recorder.path)
        if news := session.news():
            self._feed.notify(news, good=True)
        self._library.refresh()

    def _session(self, order: Order, scope: Scope) -> Session:
        match order.name:
            case "calibrate":
                classes = check_classes(order.names)
                steps = protocol.graz(classes, order.trials)
                self._library.locker.note_classes(classes)
                recorder = self._recorder("recordings", scope.stream)
                if order.coached and JAW not in classes:
                    coach = Coach(order.options(scope.stream.rate_hz), order.goal)
                    return Coached(steps, scope, recorder, coach, self._worker)
                return Session(steps, scope, recorder)
            case "everyday":
                steps = protocol.everyday(order.minutes)
                return Session(steps, scope, self._recorder("recordings", scope.stream))
            case "free":
                return Free(scope)
            case "ball":
                return Ball(scope, self._recorder("games", scope.stream))
            case "craft":
                locate(["Cz"], scope.stream.channels, "This game listens at Cz, but the headset")
                return Craft(scope, self._recorder("games", scope.stream), self._worker)
        raise InputError(f"There is no session called {order.name[:40]}")

    def _recorder(self, shelf: Shelf, stream: Stream) -> Recorder:
        path = self._library.locker.new_file(shelf, ".bdf")
        return Recorder(path, stream.rate_hz, stream.channels, stream.rail_counts, stream.simulated)
