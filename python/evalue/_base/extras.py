"""Imports optional packages, and says which extra brings one that is missing."""

import importlib
from types import ModuleType
from typing import Any, TypeAlias

from .errors import EValueError

# A matplotlib Axes. Its own type would make every user's type checker need matplotlib.
Axes: TypeAlias = Any

_EXTRAS = {
    "matplotlib": "plot",
    "python_calamine": "tables",
    "docx": "tables",
    "xlrd": "tables",
    "xlsxwriter": "tables",
    "pyarrow": "tables",
    "formulaic": "models",
    "dask": "dask",
    "xarray": "dask",
}


class MissingExtraError(EValueError, ImportError):
    pass


def optional(module: str, purpose: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        importlib.import_module(package)
        return importlib.import_module(module)
    except ImportError as error:
        extra = _EXTRAS[package]
        if not isinstance(error, ModuleNotFoundError):
            raise MissingExtraError(f"{purpose} needs {package}, which fails: {error}") from error
        raise MissingExtraError(
            f"{purpose} needs {package}, which comes with the '{extra}' extra: evalue[{extra}]"
        ) from error
