"""What a user can tell the readers that a file does not."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    channels: tuple[str, ...] | None = None
    """Load only these, in this order. By default, every EEG channel."""
    names: tuple[str, ...] | None = None
    """Names for the EEG channels in the file's order (`-` drops one), or pairs `old=new`."""
    unit: str | None = None
    """The unit of the file's numbers, whatever it states."""
    file_rate_hz: float | None = None
    """The rate of a table, an array or an XDF stream, whatever it suggests itself."""
    events: Path | None = None
    """A table of events that replaces the file's own, or a list of labels for its cues."""
    label_column: str | None = None
    """The column, channel, variable or state that holds the labels."""
    cue_delay_s: float | None = None
    """How long after its event each cue came."""
    zero_is_event: bool = False
    """Whether 0 in a label column or trigger channel is a class, and not the lack of one."""
    stream: str | None = None
    """The XDF stream, the workbook's sheet or the array."""
    eeg_only: bool = True
    """If false, a file with no EEG yields its other signals instead of an error."""
    needs_rate: bool = True
    """If false, an array that states no rate is read all the same: see `Recording.rate_known`."""
