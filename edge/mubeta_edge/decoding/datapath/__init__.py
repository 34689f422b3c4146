"""Counts to class scores in integers: a NumPy reference and a C kernel that agree to the bit."""
