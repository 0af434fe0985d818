"""Shorten a job's start-up, which for most weekly jobs is as long as their work."""

import gc
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy as np


def before_imports() -> None:
    gc.disable()  # importing makes many objects and no garbage
    # SciPy touches every name in NumPy, which loads these two. They now load when they are first used.
    for name in ("f2py", "testing"):
        spec = find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)


def after_imports() -> None:
    gc.freeze()
    gc.enable()
