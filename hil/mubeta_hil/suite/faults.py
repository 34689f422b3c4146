"""Checks that the chain comes through each fault, in real time."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mubeta_edge.base.units import COUNT_UV
from mubeta_edge.decoding.model_file import model_id
from mubeta_edge.sources.base import Block
from mubeta_edge.sources.link import LinkSource
from mubeta_hil.edge_faults import full_disk
from mubeta_hil.reference_model import MU_HZ
from mubeta_hil.rig import Rig, Unable
from mubeta_hil.rig.chain import Chain, open_chain
from mubeta_hil.rig.model import MU_UV
from mubeta_hil.rig.rig import PATIENCE_S
from mubeta_hil.suite.sheet import Sheet
from mubeta_hil.suite.signals import jumps
from mubeta_hil.suite.whole_chain import DECIDING_S, judge_attempt, timeline

_FLIPS = 20


@contextlib.contextmanager
def _surviving(rig: Rig, sheet: Sheet, gaps: tuple[int, int | None] = (0, 0)) -> Iterator[Chain]:
    """Whatever is done inside, no sample is wrong, no command is false, and the next one works."""
    with open_chain(rig) as chain:
        start = len(chain.blocks)
        yield chain
        chain.settle()
        runs = _unbroken_uv(chain.blocks[start - 1 :])
        sheet.figure("gaps reported", len(runs) - 1, low=gaps[0] or None, high=gaps[1])
        found = sum(jumps(run_uv, rig.rate_hz, MU_HZ, 0.03 * MU_UV) for run_uv in runs)
        sheet.figure("wrong samples", max(found - chain.changes, 0), high=0)
        sheet.figure("false or stale commands", len(chain.intents), high=0)
        judge_attempt(chain, "left", sheet, " afterwards")
        sheet.plots.append(timeline(chain))


def check_unplugging(rig: Rig, sheet: Sheet) -> None:
    """The board is unplugged. The outputs are told, and the stream resumes after a gap."""
    if rig.settings.source.kind == "pieeg":
        raise Unable("a PiEEG has no cable")
    rig.need("unplug")
    with _surviving(rig, sheet, gaps=(1, None)) as chain:
        chain.told.faults.clear()
        with rig.switched("unplug"):
            chain.until(lambda: chain.told.faults and not chain.source.port, "the port to go")


def check_brown_out(rig: Rig, sheet: Sheet) -> None:
    """The chip's supply dips and it forgets its registers. The firmware sets it up again."""
    rig.need("brown_out")
    if rig.settings.source.kind == "cyton":
        raise Unable("a Cyton does not run our firmware")
    with _surviving(rig, sheet, gaps=(1, None)) as chain:
        source = chain.source
        assert isinstance(source, LinkSource) and source.status
        before = source.status.recoveries
        with rig.switched("brown_out"):
            chain.run(0.5)
        chain.until(lambda: source.status and source.status.recoveries != before, "a recovery")


def check_corrupt_bytes(rig: Rig, sheet: Sheet) -> None:
    """Twenty bits are flipped on the wire. Each costs one sample at most."""
    with _surviving(rig, sheet, gaps=(1, _FLIPS)) as chain:
        cable, before = chain.cable(), chain.source.health().lost_samples
        for _ in range(_FLIPS):
            cable.to_corrupt = 1
            chain.until(lambda: not cable.to_corrupt, "bytes")
        chain.hops(2)
        sheet.figure("samples lost", chain.source.health().lost_samples - before, high=_FLIPS)


def check_bursts(rig: Rig, sheet: Sheet) -> None:
    """Five times, the bytes wait 0.2 s and then come at once. None is lost."""
    with _surviving(rig, sheet) as chain:
        cable = chain.cable()
        for _ in range(5):
            cable.held = True
            chain.run(0.2)
            cable.held = False
            chain.hops(4)


def check_stalled_host(rig: Rig, sheet: Sheet) -> None:
    """The edge freezes, and a command comes and goes meanwhile. It is not acted on late."""
    with _surviving(rig, sheet, gaps=(0, 10)) as chain:
        chain.told.faults.clear()
        with chain.dropped("right"):
            time.sleep(1.5 * DECIDING_S)
        time.sleep(DECIDING_S + 3 * rig.settings.stall_s)
        chain.hops(8)
        sheet.figure("warnings to the outputs", len(chain.told.faults), low=1)


def check_clock_off(rig: Rig, sheet: Sheet) -> None:
    """The chip's clock is 2.5% slow, then 2.5% fast: the data sheet's limits over temperature."""
    for share, when in ((0.975, " when slow"), (1.025, " when fast")):
        with rig.clock(share), open_chain(rig) as chain:
            chain.hops(16)
            sheet.figure(f"false commands{when}", len(chain.intents), high=0)
            judge_attempt(chain, "right", sheet, when)
            sheet.figure(f"gaps{when}", chain.source.health().gaps, high=0)


def check_broker_loss(rig: Rig, sheet: Sheet) -> None:
    """The broker dies, and a command is made meanwhile. It is not delivered later."""
    with _surviving(rig, sheet) as chain:
        chain.broker.kill()
        chain.until(lambda: not chain.told.connected, "the edge to notice")
        with chain.dropped("right"):
            chain.until(lambda: chain.told.commands, "a command")
        client = chain.listener.client
        chain.until(lambda: not client.connected, "the subscriber to notice")
        chain.broker.restart()
        # The subscriber must be back first, or a stale command could pass unheard.
        deadline_s = time.monotonic() + PATIENCE_S
        while not client.ready and time.monotonic() < deadline_s:
            time.sleep(0.01)


def check_deploy(rig: Rig, sheet: Sheet) -> None:
    """A signed model arrives in mid-stream, and takes over between two decisions."""
    with _surviving(rig, sheet) as chain:
        model, start = replace(chain.model, grade="home"), len(chain.scores)
        answer = chain.deploy(model)
        sheet.notes += [answer["reason"]] if "reason" in answer else []
        stale = [d for d in chain.hops(8) if d["model"] != model_id(model)]
        sheet.figure("decisions of the old model after the answer", len(stale), high=0)
        steps = np.diff([decision["index"] for decision in chain.scores[start - 1 :]])
        sheet.figure("longest step between decisions", steps.max() / model.hop, "hops", high=2)


def check_full_disk(rig: Rig, sheet: Sheet) -> None:
    """No file can be written. A deploy is refused with a reason, and the old model runs on."""
    with _surviving(rig, sheet) as chain:
        with full_disk():
            answer = chain.deploy(replace(chain.model, grade="home"))
            others = [d for d in chain.hops(8) if d["model"] != model_id(chain.model)]
        sheet.figure("refusals with a reason", bool(answer.get("reason")), low=1)
        sheet.figure("decisions of another model", len(others), high=0)
        sheet.figure("files left behind", len([*chain.config.state_dir.glob("*/*")]), high=0)


def _unbroken_uv(blocks: list[Block]) -> list[np.ndarray]:
    runs = [[blocks[0].counts]]
    for before, block in itertools.pairwise(blocks):
        if block.index != before.index + len(before.counts):
            runs.append([])
        runs[-1].append(block.counts)
    return [np.concatenate(run) * COUNT_UV for run in runs]
