"""Reaching hardware from the laptop: edges over MQTT, flashing, and the bench."""
