"""Unpacking the ADS1299's 24-bit words in bulk."""

import numpy as np
from numpy.typing import NDArray


def unpack_words(records: list[bytes], start: int, words: int) -> NDArray[np.int32]:
    """Return `words` signed big-endian words from each record, all of one length."""
    joined = b"".join(records) + b"\0"
    # Each word is read with the byte after it, which the shift drops.
    wide = np.ndarray((len(records), words), ">i4", joined, start, (len(records[0]), 3))
    return wide >> 8
