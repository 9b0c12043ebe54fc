"""``python -m floodmc``."""

from floodmc.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
