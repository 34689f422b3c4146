"""All that lets a wheelchair move: the gate, leases, navigation and the receiver."""
