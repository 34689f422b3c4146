"""Learning from use: a better guide for a running model, from the rounds behind its picks."""
