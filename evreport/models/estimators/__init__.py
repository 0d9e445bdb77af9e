"""The ways of estimating. Each is the module of its name, and loads when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

from evreport.core.errors import InputError
from evreport.models.distributions import distribution_named

if TYPE_CHECKING:
    from evreport.models.estimators.interface import Estimator

MethodName = Literal["combined", "mle", "lmoments", "prior", "bayes", "ema", "moments"]
NAMES = get_args(MethodName)


def check_method(method: str | None) -> None:
    if method is not None and method not in NAMES:
        raise InputError(f"The method must be one of {', '.join(NAMES)}, not {method!r}.")


def estimator_type(method: str) -> "type[Estimator]":
    """The method's class, which says what the method can do before a distribution is chosen."""
    check_method(method)
    found: type[Estimator] = import_module(f"{__name__}.{method}").ESTIMATOR
    return found


def estimator_for(distribution: str, method: str) -> "Estimator":
    family = distribution_named(distribution)
    return estimator_type(method).for_distribution(family)
