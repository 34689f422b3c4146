"""Getting about: floor plans, navigation points, paths, trips and free driving."""
