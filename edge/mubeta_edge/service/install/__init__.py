"""Setting a Pi up: its configuration, its services, a secured broker and a paired laptop."""
