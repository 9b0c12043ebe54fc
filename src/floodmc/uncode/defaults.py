"""The choices of the full procedure. The command's help reads these, so they import nothing."""

from typing import Literal, TypeAlias, get_args

Method: TypeAlias = Literal["auto", "normal", "bootstrap"]
METHODS = get_args(Method)

RECORD_DRAWS = 2**15
STUDY_DRAWS = 2**11
"""Fewer than for one real record, since their errors average out over a study's records."""
