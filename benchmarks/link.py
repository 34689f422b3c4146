"""The serial link: ten minutes bit for bit, the cost of reading, and impedance."""

import json
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import asdict

import numpy as np
from common import table

from mubeta_edge.doctor.headset import check_headset
from mubeta_edge.sources.open import open_source
from mubeta_hil.board.cyton import VirtualCyton
from mubeta_hil.board.virtual import HEAP_BYTES, VirtualBoard
from mubeta_hil.wearer import Wearer

MONTAGE = [row + place for row in ("F", "FC", "C", "CP") for place in "1234"]
KOHMS = [5, 10, 20, 50, 100, 200, 350, 500]
READ_S = 15

# Each reader has a process of its own, and fetches new samples 16 times a second.
OURS = """
from mubeta_edge.sources.open import SourceSettings, open_source
source = open_source(SourceSettings(**settings))
def fetch():
    block = source.read(0.1, round(source.rate_hz / 16))
    return len(block.counts) if block else 0
"""
BRAINFLOW = """
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
BoardShim.disable_board_logger()
parameters = BrainFlowInputParams()
parameters.serial_port = settings["port"]
board = BoardShim(BoardIds.CYTON_BOARD, parameters)
board.prepare_session()
board.start_stream(2500)
def fetch():
    time.sleep(1 / 16)
    return board.get_board_data().shape[1]
"""
TIMED = """
import json, os, psutil, sys, time
settings = json.loads(sys.argv[1])
{reader}
while not fetch():
    pass
samples, began_s = 0, time.process_time()
while samples < {seconds} * settings["rate_hz"]:
    samples += fetch()
share = (time.process_time() - began_s) / (samples / settings["rate_hz"])
print(json.dumps([100 * share, psutil.Process().memory_info().rss / 1e6]), flush=True)
os._exit(0)
"""


def ten_minutes() -> list[object]:
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, (600_000, 16), np.int32)
    arrived = wrong = 0
    began_s = heard_s = time.monotonic()
    with (
        VirtualBoard(counts, MONTAGE, 1000, realtime=False, exact=True) as board,
        closing(open_source(board.settings)) as source,
    ):
        while arrived < len(counts) and time.monotonic() - heard_s < 20:
            if block := source.read(0.05, 62):
                sent = counts[block.index : block.index + len(block.counts)]
                arrived, heard_s = arrived + len(sent), time.monotonic()
                wrong += int((sent != block.counts).any(axis=1).sum())
    speed = f"{600 / (heard_s - began_s):.0f} × real time"
    return [board.interpreter, f"{HEAP_BYTES // 1024} KiB", len(counts), arrived, wrong, speed]


def reading_cost(board: VirtualBoard | VirtualCyton, reader: str) -> list[float]:
    with board:
        script = TIMED.format(reader=reader, seconds=READ_S)
        command = [sys.executable, "-c", script, json.dumps(asdict(board.settings))]
        return json.loads(subprocess.check_output(command, timeout=10 * READ_S))


def impedances(board: VirtualBoard | VirtualCyton) -> list[str]:
    with board:
        board.analogue.impedance_ohm = {n: 1000.0 * kohms for n, kohms in enumerate(KOHMS)}
        *_, finding = check_headset(board.settings, wait_s=30)
    return [f"{value:.1f}" for value in list(finding.values.values())[: len(KOHMS)]]


def main() -> None:
    table(
        "Ten minutes of 16 channels at 1000 Hz, from simulated chips",
        ["interpreter", "heap", "samples sent", "arrived", "wrong", "speed"],
        [ten_minutes()],
    )
    table(
        "Reading a simulated headset in real time",
        ["reader", "% of a core", "MB"],
        [
            ["our link, 8 channels at 250 Hz", *reading_cost(VirtualBoard(), OURS)],
            ["our link, 16 at 1000 Hz", *reading_cost(VirtualBoard(None, MONTAGE, 1000), OURS)],
            ["Cyton, our driver", *reading_cost(VirtualCyton(), OURS)],
            ["Cyton, BrainFlow's", *reading_cost(VirtualCyton(), BRAINFLOW)],
        ],
    )
    boards = {
        "our board": VirtualBoard(Wearer().read, realtime=False),
        "Cyton": VirtualCyton(Wearer().read, realtime=False),
        "Cyton and Daisy": VirtualCyton(Wearer(MONTAGE).read, MONTAGE, realtime=False),
    }
    table(
        "Simulated electrodes on the simulated wearer, as doctor reads them (kΩ)",
        ["headset", *map(str, KOHMS)],
        [[name, *impedances(board)] for name, board in boards.items()],
    )


if __name__ == "__main__":
    main()
