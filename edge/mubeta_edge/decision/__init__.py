"""Class scores to commands: evidence, dwell and the refractory period."""
