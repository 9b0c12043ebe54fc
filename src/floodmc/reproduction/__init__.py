"""The literature's printed tables, beside what floodmc computes."""
