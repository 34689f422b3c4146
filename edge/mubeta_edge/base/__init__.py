"""What every other folder uses: errors, files, text, units, keys and settings."""
