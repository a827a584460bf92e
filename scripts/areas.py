"""The checking scripts keep their cases in a folder, one module for each area of the product."""

import importlib
import pkgutil
from pathlib import Path


def gathered(folder, name):
    """The attribute ``name`` of each module in ``folder`` that has one, in the order of their names."""
    found = pkgutil.iter_modules([str(Path(__file__).parent / folder)])
    modules = [importlib.import_module(f"{folder}.{module.name}") for module in found]
    return [getattr(module, name) for module in modules if hasattr(module, name)]
