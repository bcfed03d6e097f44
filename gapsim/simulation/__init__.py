"""SimPy processes for the opposing stream, the drivers and the stop line."""
