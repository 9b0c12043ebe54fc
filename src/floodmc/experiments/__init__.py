"""Monte Carlo experiments: spec, scenarios, blocks of replicates, tallies, Parquet."""
