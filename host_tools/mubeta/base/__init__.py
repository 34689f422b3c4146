"""What every other folder uses: trials, the head, parallel work and pictures."""
