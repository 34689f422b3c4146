"""Many choices from few commands: the binary menu, its scanning form, and the lock."""
