"""The distributions. Each is the module of its name, and loads when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

from evreport.core.errors import InputError

if TYPE_CHECKING:
    from evreport.models.distributions.interface import Distribution

DistributionName = Literal["gev", "gumbel", "glo", "lp3", "gpd", "exponential", "weibull"]
NAMES = get_args(DistributionName)


def distribution_named(name: str) -> "Distribution":
    if name not in NAMES:
        raise InputError(f"The distribution must be one of {NAMES}, not {name!r}.")
    found: Distribution = import_module(f"{__name__}.{name}").DISTRIBUTION
    return found
