"""From decisions to one of many items: the menus and the lock. No I/O."""
