"""The wearer's screen: its page, the small server for it, and which devices may show it."""
