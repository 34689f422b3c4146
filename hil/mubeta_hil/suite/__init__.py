"""The hardware-in-the-loop checks. Each is a plain pytest function of a rig and a sheet."""
