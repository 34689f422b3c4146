"""Where samples come from. Every source follows `base.Source`."""
