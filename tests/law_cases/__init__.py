"""The settings under which each node is held to the laws, a module for each group of nodes.

A node that no module names runs with its defaults. An empty list is for a node that needs a rig or a model;
its own tests call `check_laws`.
"""

import importlib
import pkgutil

SETTINGS = {
    name: cases
    for module in pkgutil.iter_modules(__path__)
    for name, cases in importlib.import_module(f"{__name__}.{module.name}").SETTINGS.items()
}
