"""What the pages are shown: named parts, of which only the newest is kept."""

import json
import threading
import time


class Feed:
    """Any thread may write. A slow page skips values, so nothing piles up for it."""

    def __init__(self) -> None:
        self._parts: dict[str, str] = {}
        self._changed = threading.Condition()

    def put(self, name: str, value: object) -> None:
        text = json.dumps(value, separators=(",", ":"), allow_nan=False)
        with self._changed:
            if self._parts.get(name) != text:
                self._parts[name] = text
                self._changed.notify_all()

    def notify(self, text: str, good: bool = False) -> None:
        """Tell whoever is looking now."""
        self.put("notice", {"text": text, "good": good, "at_s": time.monotonic()})

    def frame(self, seen: dict[str, str], timeout_s: float) -> str:
        """Wait for parts that differ from `seen`, note them there, and return them as JSON.

        Every frame holds our clock, by which a page tells how old it is and when it drew a cue.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._parts != seen, timeout_s)
            news = {name: text for name, text in self._parts.items() if seen.get(name) != text}
        seen.update(news)
        parts = ",".join(f'"{name}":{text}' for name, text in news.items())
        return f'{{"now_s":{time.monotonic():.4f},"parts":{{{parts}}}}}'
