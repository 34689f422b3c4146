"""Reading and writing EEG recordings. Every reader yields a `recording.Recording`."""
