"""From samples to decisions: the model, the integer datapath and the trigger. No I/O."""
