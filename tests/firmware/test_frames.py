"""The codec, and a frozen sample of version 1 of the protocol."""

from hypothesis import given
from hypothesis import strategies as st

from mubeta_edge.sources.link import LinkSource
from mubeta_edge.sources.open import SourceSettings
from mubeta_firmware import frames
from mubeta_firmware.setup import Setup

V1_CONFIGURE = "a55a018109 fa000f001800000101 44b81932"
V1_STATUS = "a55a010213 01023412013c3c0f0000fa000f001800000101 6aeb4148"
V1_SAMPLE = "a55a010114 0100000002c04000000001ffffff7fffff800000 376ae817"


class Recorded:
    """Echoes the token, and answers the frozen command with the frozen frames."""

    name, pending = "a recording", b""

    def write(self, message):
        for _, kind, payload in frames.split(message)[0]:
            if kind == frames.GET_ECHO:
                self.pending += frames.pack(frames.ECHO, payload)
        if message == bytes.fromhex(V1_CONFIGURE):
            self.pending += bytes.fromhex(V1_STATUS + V1_SAMPLE)

    def read(self, timeout_s):
        received, self.pending = self.pending, b""
        return received


def test_version_1_still_opens():
    source = LinkSource(SourceSettings(channels=("C3", "Cz", "C4", "Pz")))
    source._open = Recorded
    block = source.read(10)
    assert block.counts.tolist() == [[1, -1, 2**23 - 1, -(2**23)]]
    assert block.lead_off == 0b0100
    assert source.health().battery_v == 3.9


def test_version_1_is_still_written():
    assert frames.pack(frames.CONFIGURE, Setup(enabled=0x0F).packed) == bytes.fromhex(V1_CONFIGURE)


noise = st.lists(st.sampled_from(b"\xa5\x5a\x01\x00\xff"), max_size=12).map(bytes)


@given(st.lists(st.tuples(noise, st.binary(max_size=40)), max_size=6), st.integers(1, 60))
def test_frames_are_found_among_noise_however_the_bytes_are_cut(parts, chunk):
    stream = b"".join(junk + frames.pack(frames.ECHO, payload) for junk, payload in parts)
    payloads, rest = [], b""
    for at in range(0, len(stream), chunk):
        found, rest = frames.split(rest + stream[at : at + chunk])
        payloads += [payload for _, _, payload in found]
    assert payloads == [payload for _, payload in parts]


def test_endless_false_starts_do_not_pile_up():
    assert len(frames.split(b"\xa5\x5a\x01\x01\xff" * 1000)[1]) <= 264
