"""Power-law equations that give design floods at ungauged basins."""
