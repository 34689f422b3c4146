"""The receiver's checks: which leases count, and for how long."""

from mubeta_edge.base.errors import InputError
from mubeta_edge.chair.messages import REST_MS, Lease, open_lease

LEASE_MS = 250
"""A lease ends this long after the tick that it echoes, however late it came."""


class LeaseChecks:
    """Holds the one lease in force. Times are the receiver's own, in milliseconds.

    Every halt begins a new session. That voids all leases under way and halts the edge, so a
    chair that stopped by itself never sets off again by itself.
    """

    def __init__(self, key: bytes, topic: str, boot: str, lease_ms: int = LEASE_MS) -> None:
        """`boot` must be new at each start, or recorded leases would come back to life."""
        self._lease_ms = lease_ms
        self._key, self._topic, self._boot = key, topic, boot
        self._halts = 0
        self._lease: Lease | None = None

    @property
    def session(self) -> str:
        return f"{self._boot}-{self._halts}"

    def halt(self) -> None:
        self._halts += 1
        self._lease = None

    def end_ms(self, lease: Lease) -> int:
        return lease.tick_ms + self._lease_ms + (REST_MS if lease.rest else 0)

    def lease(self, now_ms: int) -> Lease | None:
        """Return the lease in force."""
        if self._lease and now_ms >= self.end_ms(self._lease):
            self.halt()
        return self._lease

    def offer(self, payload: bytes, retained: bool, now_ms: int) -> None:
        """Put a lease in force, or raise `InputError` with the reason."""
        last = self.lease(now_ms)
        if retained:
            raise InputError("it was retained")
        lease = open_lease(payload, self._key, self._topic)
        if lease.session != self.session:
            raise InputError("it belongs to another session")
        if last and lease.sequence <= last.sequence:
            raise InputError("it is repeated or out of order")
        if not lease.tick_ms <= now_ms < self.end_ms(lease):
            raise InputError("it is not fresh")
        self._lease = lease
