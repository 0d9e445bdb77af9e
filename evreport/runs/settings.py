"""Every setting of a study, checked once."""

import datetime
import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from evreport.core.errors import InputError
from evreport.core.options import (
    DEFAULT_SEED,
    check_confidence_level,
    check_return_period,
    parse_target,
)
from evreport.records.options import ReadOptions
from evreport.report.presentation import Revision


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return list(dict.fromkeys(part.strip() for part in value.split(",") if part.strip()))
    return [value] if isinstance(value, int | float) else value


Format = Literal["html", "pdf", "docx", "xlsx"]
Listed = BeforeValidator(_split)


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    column: str | None = None
    time_column: str | None = None
    station: str | None = None
    sheet: str | None = None
    unit: str | None = None
    site: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century_from: int | None = None
    missing: Annotated[tuple[str, ...], Listed] = ()
    year_start: int | str | None = None
    season: str | None = None
    years: str | None = None
    min_coverage: float = 0.9
    minima: bool = False
    sample: bool = False

    return_period: float = 100.0
    other_periods: Annotated[tuple[float, ...], Listed] = ()
    level: float | None = None
    confidence_level: float = 0.95
    target_se: float | str | None = None
    design_life: int = Field(default=50, ge=1)
    single_run: bool = False
    seed: int = Field(default=DEFAULT_SEED, ge=0)

    detrend_to: int | None = None

    distribution: Literal["gev", "gumbel", "glo", "gpd"] | None = None
    method: Literal["mle", "lmoments", "prior"] = "mle"
    threshold: float | str | None = None
    window: float | str = "3d"

    cost_per_year: float | None = Field(default=None, ge=0)
    cost_per_margin: float | None = Field(default=None, ge=0)
    discount_rate: float = Field(default=0, ge=0, lt=1)

    alternative: Literal["two-sided", "greater", "less"] = "two-sided"
    trend_model: Literal["gumbel", "gev"] | None = None
    covariates: Annotated[tuple[str, ...], Listed] = ()
    without_year: bool = False
    dispersion_trend: bool = False
    design_year: int | None = None
    as_printed: bool = False

    k: int | None = None
    step: float | None = None
    lower_endpoint: bool = False
    unguarded: bool = False

    analyses: Annotated[
        tuple[Literal["length", "trend", "endpoint"], ...], Listed, Field(min_length=1)
    ] = ("length",)
    formats: Annotated[tuple[Format, ...], Listed, Field(min_length=1)] = ("html", "pdf")
    date: datetime.date = Field(default_factory=datetime.date.today)

    _return_period = field_validator("return_period")(check_return_period)
    _confidence_level = field_validator("confidence_level")(check_confidence_level)

    @field_validator("target_se")
    @staticmethod
    def _target(target: float | str | None) -> float | str | None:
        if target is None:
            return None
        size, is_percentage = parse_target(target)
        return f"{size:g}%" if is_percentage else size

    @model_validator(mode="before")
    @staticmethod
    def _several_periods(given: dict[str, Any]) -> dict[str, Any]:
        """The first of several return periods is the design level's."""
        periods = _split(given.get("return_period"))
        if not isinstance(periods, list | tuple) or not periods:
            return given
        others = {"other_periods": periods[1:]} if periods[1:] else {}
        return given | {"return_period": periods[0]} | others

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for period in self.other_periods:
            check_return_period(period)
        if (self.cost_per_year is None) != (self.cost_per_margin is None):
            raise InputError("Give both --cost-per-year and --cost-per-margin, or neither.")
        if self.sample and {"length", "trend"} & set(self.analyses):
            raise InputError("--sample suits only the endpoint. Give --analyses endpoint.")
        return self

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of read_record."""
        options = self.model_dump(mode="json", include={item.name for item in fields(ReadOptions)})
        if self.analyses == ("endpoint",) and not self.sample:
            options["sample"] = "auto"
        return options

    @property
    def notebook_parameters(self) -> dict[str, Any]:
        """Every setting by its name, and all that bear on reading also as `read_options`."""
        usual = Settings().reading
        changed = {name: value for name, value in self.reading.items() if value != usual[name]}
        named = ("column", "unit", "site", "year_start")
        others = {name: value for name, value in changed.items() if name not in named}
        return {**self.model_dump(mode="json"), "read_options": others}


Checked = TypeVar("Checked", bound=BaseModel)


def validated(
    kind: type[Checked], given: dict[str, Any], homes: Mapping[str, type[BaseModel]] | None = None
) -> Checked:
    """Raises the first fault as one plain sentence. `homes` are a study file's other tables."""
    refuse_unknown(given, kind.model_fields, homes)
    try:
        return kind(**given)
    except ValidationError as error:
        fault = error.errors()[0]
    if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
        raise cause
    if fault["type"] == "extra_forbidden":
        refuse_unknown([str(fault["loc"][-1])], Revision.model_fields)
    name = fault["loc"][0]
    if fault["type"] == "missing":
        raise InputError(f"The key {name} is missing. Add it as `evreport init` writes it.")
    rule = re.sub(r"^(Input|Value|String|Tuple) should", "it should", fault["msg"])
    raise InputError(f"The setting {name} cannot be {fault['input']!r}: {rule}.")


def refuse_unknown(
    names: Iterable[str], known: Iterable[str], homes: Mapping[str, type[BaseModel]] | None = None
) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            home = next(
                (key for key, kind in (homes or {}).items() if name in kind.model_fields), None
            )
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use one of {', '.join(known)}."
            raise InputError(
                f"There is no key {name!r} here. {f'It belongs under [{home}].' if home else hint}"
            )
