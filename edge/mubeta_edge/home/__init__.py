"""What a pick does in the home: actions and Home Assistant."""
