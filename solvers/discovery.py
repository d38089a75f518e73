"""Finding the families, so that no list of them has to be kept."""

import importlib
import importlib.util
import pkgutil
from types import ModuleType

import solvers


def family_modules(name: str) -> list[ModuleType]:
    """The module of that name from each package of `solvers` that has one."""
    packages = [found.name for found in pkgutil.iter_modules(solvers.__path__) if found.ispkg]
    names = [f"solvers.{package}.{name}" for package in packages]
    return [importlib.import_module(each) for each in names if importlib.util.find_spec(each)]
