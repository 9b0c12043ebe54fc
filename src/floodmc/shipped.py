"""Where the shipped studies and their data are."""

from pathlib import Path


def studies_folder() -> Path:
    """The repository's ``experiments`` folder, which a wheel carries as ``floodmc/studies``."""
    package = Path(__file__).parent
    installed = package / "studies"
    return installed if installed.is_dir() else package.parents[1] / "experiments"


def data_file(name: str) -> Path:
    """One of the papers' data tables, such as ``panuco.csv``."""
    return studies_folder() / "data" / name
