"""The whole chair, with its menu, plan and stored state, as a Hypothesis state machine.

The machine keeps its own account of what may happen, from the rules in the manual.
"""

import math
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from helpers.chair import chair_room
from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.limits import STILL
from mubeta_edge.chair.messages import Pose
from mubeta_hil.chair.pilot import command_towards

LANDING = """outline = [[0, 0], [7, 3]]
obstacles = [{name = "Stairs", corners = [[5, 0], [7, 3]]}]
points = [{name = "Top", at = [4.2, 1.5]}, {name = "Door", at = [0.8, 1.5]}]
"""
CONFIG = """plan = "plan.toml"
width_m = 0.65
length_m = 1.1
reverse = true
grace_s = {grace_s}
[[actions]]
name = "Lamp"
topic = "lamp/set"
[lock]
wake = ["left", "right", "left", "right", "feet", "feet"]
"""
SECONDS = st.sampled_from([0.5, 1, 3])
COMMANDS = st.sampled_from(["left", "right", "feet"])


class Day(RuleBasedStateMachine):
    @initialize(grace_s=st.sampled_from([0, 2]))
    def begin(self, grace_s):
        self.folder, self.config = tempfile.TemporaryDirectory(), CONFIG.format(grace_s=grace_s)
        Path(self.folder.name, "plan.toml").write_text(LANDING)
        self.top_m_s, self.latched = 0.5, False
        self.start(Pose(3.5, 1.5, 0))
        self.set_off("Drive freely")

    def teardown(self):
        self.folder.cleanup()

    def start(self, pose):
        self.room = chair_room(Path(self.folder.name), self.config, pose=pose)
        self.stopped, self.quiet_until_s = True, -math.inf

    def run(self, seconds, command=None, held=None, reason=None):
        room = self.room
        for step in range(round(16 * seconds)):
            was_armed, acted = room.gate["armed"], len(room.acted)
            room.step(None if step else command, held, reason)
            if (
                was_armed
                and not room.gate["armed"]
                and room.gate["reason"] != "the wearer disarmed it"
            ):
                self.quiet_until_s = room.now_s + 4.5
            assert len(room.acted) == acted or room.now_s > self.quiet_until_s
            assert room.chair.order == STILL or not self.stopped
            assert -0.15 <= room.chair.order.linear_m_s <= self.top_m_s
            assert not room.chair.collisions

    def must_stop(self, seconds, **decision):
        """Within 300 ms, as near as steps of 62.5 ms allow, and for as long as no command comes."""
        self.run(0.3125, held="feet", **decision)
        self.stopped = True
        self.run(seconds, held="feet", **decision)

    @rule(goal=st.sampled_from(["Drive freely", "Top", "Door", "Reverse"]))
    def set_off(self, goal):
        """So that faults mostly meet a moving chair."""
        room = self.room
        for action in ("disarm", "release", "unlock"):
            room.control(action)
        room.run(0.5)
        room.control("arm")
        self.latched, self.stopped, self.quiet_until_s = False, False, -math.inf
        if command_towards(room.menu, goal):
            room.pick(goal)
        self.run(1, "feet" if goal == "Drive freely" else None, "feet")

    @rule(command=COMMANDS, seconds=SECONDS)
    def give(self, command, seconds):
        self.stopped = not self.room.gate["armed"]
        self.run(seconds, command, command)

    @rule(seconds=SECONDS, reason=st.sampled_from(["artefact", "gap", "lead-off"]))
    def bad_signal(self, seconds, reason):
        self.must_stop(seconds, reason=reason)

    @rule(seconds=SECONDS, command=COMMANDS)
    def lose_the_position(self, seconds, command):
        self.room.side.reports_pose = False
        self.must_stop(seconds)
        if self.room.menu["mode"] in ("free", "trip"):
            self.run(1, command, command)
        self.room.side.reports_pose = True

    @rule(tries=st.integers(1, 4), command=COMMANDS)
    def freeze_the_position(self, tries, command):
        if self.room.chair.twist.linear_m_s or self.room.menu["mode"] == "free":
            self.room.side.frozen_pose = self.room.chair.pose
            for _ in range(tries):
                self.give(command, 1)
            self.room.side.frozen_pose = None

    @rule(seconds=SECONDS, stop=st.booleans())
    def take_the_edge_off_the_broker(self, seconds, stop):
        self.room.wire.up = False
        if stop:
            self.room.other.publish("mubeta/ada/stop", b"")
        self.must_stop(seconds)
        self.room.wire.up = True
        self.latched |= stop
        self.run(0.5)

    @rule(speed_m_s=st.sampled_from([0.1, 0.3, 0.5]))
    def set_the_limit(self, speed_m_s):
        self.room.control("configure", speed_m_s=speed_m_s)
        self.top_m_s, self.stopped = speed_m_s, True

    @rule()
    def restart(self):
        self.start(self.room.chair.pose)

    @rule()
    def lock(self):
        self.room.control("lock")
        assert not self.room.gate["armed"]
        self.stopped = True

    @rule()
    def arm(self):
        was_armed = self.room.gate["armed"]
        try:
            self.room.control("arm")
        except InputError:
            return
        assert not self.latched
        self.quiet_until_s, self.stopped = -math.inf, self.stopped or not was_armed

    @invariant()
    def a_stop_stays_latched_and_all_goes_on_as_it_should(self):
        self.run(0.25, held="feet")
        assert self.room.gate["latched"] == self.latched


TestDay = pytest.mark.slow(Day.TestCase)
TestDay.settings = settings(max_examples=12, stateful_step_count=15, phases=[Phase.generate])
