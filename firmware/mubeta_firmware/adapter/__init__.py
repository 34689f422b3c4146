"""Firmware for a second Pico, which works a wheelchair's switch port: docs/chair-adapter.md."""
