"""Equations as a JSON file. It holds numbers and names only, so loading one runs no code.

The file has the fitted basins as well as the parameters, because intervals, the fitted range and
leave-one-out errors all come from them.
"""

import json
import os
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from floodmc import __version__
from floodmc.errors import InputError
from floodmc.ungauged import diagnostics
from floodmc.ungauged.basins import Basins, as_basins
from floodmc.ungauged.equations import Equations
from floodmc.ungauged.methods import check_method
from floodmc.ungauged.power_law import LOST_OBJECTIVE, PowerLaw
from floodmc.ungauged.selection import Selection

_FORMAT, _VERSION = "floodmc-equations", 1


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Equation(_Strict):
    method: str
    objective: str | None
    ln_coefficient: float
    exponents: dict[str, float] = Field(min_length=1)


class _Response(_Strict):
    return_period: Annotated[float, Field(gt=1)] | None
    groups: list[Annotated[list[_Equation], Field(min_length=1)]] = Field(min_length=1)


class _Document(_Strict):
    format: str
    version: int
    floodmc: str
    kind: Literal["power-law", "equations"]
    responses: dict[str, _Response] = Field(min_length=1)
    basins: list[str]
    columns: dict[str, list[float]]


def save_equations(model: PowerLaw | Equations, path: str | os.PathLike[str]) -> None:
    """Write what `fit_power_law` or `fit_equations` gave to a JSON file, in full precision."""
    if not isinstance(model, PowerLaw | Equations):
        raise InputError(f"only a fitted model can be saved, not a {type(model).__name__}")
    equations = as_equations(model)
    document = _Document(
        format=_FORMAT,
        version=_VERSION,
        floodmc=__version__,
        kind="power-law" if isinstance(model, PowerLaw) else "equations",
        responses={
            response: _Response(
                return_period=selection.return_period,
                groups=[[_stored(law) for law in group] for group in selection.groups],
            )
            for response, selection in equations.items()
        },
        basins=list(equations.names),
        columns={name: values.tolist() for name, values in equations._basins.columns.items()},
    )
    try:
        Path(path).write_text(json.dumps(document.model_dump(), indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def load_equations(path: str | os.PathLike[str]) -> PowerLaw | Equations:
    """Give back the model that `save_equations` wrote. Its parameters are read, not fitted anew."""
    try:
        return _model(_Document.model_validate(_read(Path(path))))
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(f"{path}, at {place}: {problem['msg'].lower()}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_equations(model: PowerLaw | Equations) -> Equations:
    """A lone equation as a selection of one."""
    return model if isinstance(model, Equations) else Equations([Selection(None, [[model]])])


def _stored(law: PowerLaw) -> _Equation:
    return _Equation(
        method=law.method,
        objective=law._objective_name,
        ln_coefficient=float(law._parameters[0]),
        exponents=law.exponents,
    )


def _read(path: Path) -> Any:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a saved model, for it is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError("not a saved model; `floodmc regress --save` writes one")
    if document.get("version") != _VERSION:
        raise InputError(
            f"its format is version {document.get('version')!r}, "
            f"and floodmc {__version__} reads version {_VERSION}"
        )
    return document


def _model(document: _Document) -> PowerLaw | Equations:
    stored = [law for r in document.responses.values() for group in r.groups for law in group]
    needed = [*document.responses, *(name for law in stored for name in law.exponents)]
    basins = as_basins(document.columns, needed, names=document.basins)
    equations = Equations(
        Selection(r.return_period, [[_law(law, name, basins) for law in g] for g in r.groups])
        for name, r in document.responses.items()
    )
    if document.kind == "power-law" and len(stored) == 1:
        return equations[needed[0]].selected[0]
    return equations


def _law(stored: _Equation, response: str, basins: Basins) -> PowerLaw:
    check_method(stored.method, None if stored.objective == LOST_OBJECTIVE else stored.objective)
    predictors = tuple(stored.exponents)
    diagnostics.check_design(basins, response, predictors)
    parameters = np.array([stored.ln_coefficient, *stored.exponents.values()])
    return PowerLaw(response, predictors, stored.method, stored.objective, basins, parameters)
