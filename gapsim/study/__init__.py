"""Monte Carlo studies: grids, replications, storage and performance measures."""
