"""The chair's side: it obeys fresh leases, and stops by itself when they cease."""
