"""The distribution families, one file each."""
