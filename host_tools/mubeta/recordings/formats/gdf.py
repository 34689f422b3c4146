"""GDF 1 and 2.

Read here because MNE takes version 1's millivolts for volts, and gives up on a file cut short.
"""

import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mubeta.recordings.draft import Draft
from mubeta.recordings.formats import records
from mubeta.recordings.options import ReadOptions
from mubeta.recordings.recording import Event
from mubeta_edge.base.errors import InputError
from mubeta_edge.base.text import decode

_KINDS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "i8", 8: "u8", 16: "f4"}
_KINDS |= {17: "f8", 279: records.INT24}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
"""The codes of ISO 11073, which in version 2 overrule the text."""


def read(path: Path, options: ReadOptions) -> Draft:
    with path.open("rb") as file:
        try:
            fixed = file.read(256)
            version = float(fixed[4:8])
            old = version < 1.9
            start = struct.unpack_from("<q" if old else "<H", fixed, 184)[0] * (1 if old else 256)
            claimed, above, below, count = struct.unpack_from(
                "<qIII" if old else "<qIIH", fixed, 236
            )
            record_s = above / below if version < 2.21 else struct.unpack_from("<d", fixed, 244)[0]
            records.check_signals(count)
            signals = _signals(file, count, old)
        except InputError:
            raise
        except (ValueError, KeyError, ZeroDivisionError, struct.error) as error:
            raise InputError("its GDF header is damaged or cut short; export it again") from error
        start = max(start, file.tell())
        data_bytes = path.stat().st_size - start
        if claimed > 0:  # the events follow the samples
            data_bytes = min(data_bytes, claimed * signals[-1].stop)
        present, notes = records.count_records(signals, claimed, record_s, data_bytes)
        file.seek(start)
        draft = records.read_records(file, signals, present, record_s, options)
        draft.notes += notes
        try:
            draft.events += _events(file.read() if present == claimed else b"?", version, draft)
        except (ValueError, struct.error):
            draft.notes.append("its events, which GDF keeps at the end, are lost (--events)")
    return draft


def _signals(file: BinaryIO, count: int, old: bool) -> list[records.Signal]:
    def column(kind: str) -> list[Any]:
        return np.frombuffer(file.read(count * np.dtype(kind).itemsize), kind, count).tolist()

    labels, _, units = column("S16"), column("S80"), column("V8")
    limits = [column(kind) for kind in ("<f8", "<f8", *["<i8" if old else "<f8"] * 2)]
    _, lengths, kinds, _ = column("S80"), column("<u4"), column("<u4"), column("S32")
    signals: list[records.Signal] = []
    for label, unit, length, kind, *ranges in zip(
        labels, units, lengths, kinds, *limits, strict=True
    ):
        coded = None if old else _UNITS.get(int.from_bytes(unit[6:], "little"))
        unit_text = coded or _text(unit if old else unit[:6])
        records.add_signal(signals, _text(label), unit_text, ranges, length, _KINDS[kind])
    return signals


def _events(table: bytes, version: float, draft: Draft) -> list[Event]:
    if not table:
        return []
    short = int.from_bytes(table[1:4], "little")
    (long,) = struct.unpack_from("<I" if version < 1.94 else "<f", table, 4)
    count, rate_hz = (long, short) if version < 1.94 else (short, long)
    rate_hz = rate_hz if rate_hz > 0 else draft.rate_hz
    starts = np.frombuffer(table, "<u4", count, 8).tolist()
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    lengths = (
        np.frombuffer(table, "<u4", count, 8 + 8 * count).tolist() if table[0] & 2 else [0] * count
    )
    return [
        Event(max(start - 1, 0) / rate_hz, length / rate_hz, str(code))
        for start, length, code in zip(starts, lengths, codes, strict=True)
    ]


def _text(field: bytes) -> str:
    return decode(field.partition(b"\0")[0]).strip()
