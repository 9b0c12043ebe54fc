"""A compiled Monte Carlo engine for flood frequency analysis.

The names in ``__all__`` are the whole public interface; every submodule is private. They are listed
in ``__init__.pyi`` and load on first use, so that ``floodmc --help`` does not wait for Numba.
"""

import lazy_loader as _lazy

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
