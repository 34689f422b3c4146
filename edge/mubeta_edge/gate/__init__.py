"""What stands between a wish to move and a lease: limits, and the gate that denies by default."""
