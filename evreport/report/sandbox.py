"""What a template may do. It may have come in someone else's folder, so it must run no code.

Jinja's own sandbox allows every public method, which would include `Path.write_text` and
`ndarray.tofile`. This one allows only what is listed here.
"""

import datetime
from functools import cache
from pathlib import PurePath
from types import BuiltinMethodType, MappingProxyType, MethodType
from typing import Any

import numpy as np
from jinja2 import Undefined
from jinja2.environment import TemplateModule
from jinja2.runtime import BlockReference, LoopContext, Macro
from jinja2.sandbox import SandboxedEnvironment
from jinja2.utils import Cycler, Joiner, Namespace
from pydantic import BaseModel

from evreport.core.terms import Terms
from evreport.estimates.gain import GainCurve
from evreport.models.diagnostics.comparison import Diagnostics
from evreport.models.fit import Fit
from evreport.planning.allowances import Future
from evreport.records.record import Record
from evreport.records.years import YearDefinition
from evreport.report.document import Node
from evreport.tables.analysis import Row

# Every public attribute and method of these is harmless.
_PLAIN_VALUES = (str, int, float, tuple, list, dict, set, MappingProxyType, datetime.date)
_JINJA_OBJECTS = (TemplateModule, Namespace, LoopContext, Cycler, Macro, BlockReference)
_JINJA_CALLABLES = (Macro, BlockReference, LoopContext, Joiner, Undefined)

_OF_ARRAYS = {
    *("all", "any", "argmax", "argmin", "item", "max", "mean", "min", "round", "std", "sum"),
    *("tolist", "is_integer", "ndim", "shape", "size", "T"),
}
_OF_PATHS = {"name", "stem", "suffix"}
# Of evreport's own objects a template may read any public field, but call only these methods.
_METHODS: dict[type, set[str]] = {
    Diagnostics: {"level"},
    Fit: {"return_level", "return_period"},
    Future: {"applied_to", "at"},
    GainCurve: {"cut", "years_to"},
    Node: {"find", "get", "parts"},
    Record: {"_year_label"},
    Row: {"level"},
    Terms: {"chance", "level", "rarity"},
    YearDefinition: {"label"},
}


class Sandbox(SandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        # A method is refused as it is read, since a filter could call it without asking.
        owner: type = type(obj)
        return _is_allowed(owner, attr, callable(value))

    def is_safe_callable(self, obj: Any) -> bool:
        if isinstance(obj, _JINJA_CALLABLES):
            return True
        # Jinja puts a safe wrapper in the place of str.format.
        for method in (obj, getattr(obj, "__wrapped__", None)):
            if isinstance(method, MethodType | BuiltinMethodType):
                return self.is_safe_attribute(method.__self__, method.__name__, method)
        return any(obj is each for each in self.globals.values())


@cache
def _is_allowed(owner: type, name: str, is_callable: bool) -> bool:
    if any(name in _METHODS.get(base, ()) for base in owner.__mro__):
        return True
    if name.startswith("_"):
        return False
    if issubclass(owner, np.ndarray | np.generic):  # first, since a NumPy float is also a float
        return name in _OF_ARRAYS
    if issubclass(owner, PurePath):
        return name in _OF_PATHS
    if issubclass(owner, BaseModel) and name in dir(BaseModel):
        return False
    if owner.__module__.startswith("evreport.") and not issubclass(owner, TemplateModule):
        return not is_callable or (issubclass(owner, tuple) and name in ("count", "index"))
    return issubclass(owner, _PLAIN_VALUES + _JINJA_OBJECTS)
