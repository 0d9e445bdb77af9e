"""A notebook's parameters, as they stand in its namespace, and the study that they describe."""

import ast
import difflib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, get_args

from evreport.core.errors import InputError, refuse_unknown
from evreport.inputs.definition import Definition
from evreport.inputs.option_groups import AnalysisName
from evreport.inputs.options import OPTIONS
from evreport.inputs.settings import is_default
from evreport.records.examples import PREFIX, named_example

NOTEBOOKS = {name: f"{name}.ipynb" for name in get_args(AnalysisName)}
NOTEBOOKS["length"] = "record_length.ipynb"
BASIS_NOTEBOOK = "design_basis.ipynb"
# When evreport itself runs a bundled notebook, it puts its study in the namespace by this name.
RUNNING_STUDY = "_evreport_study"

_TABLES = ("read_options", "report_options")
_OF_EVERY_NOTEBOOK = ("data", "output", "document", "look", *_TABLES)
_KNOWN = (*_OF_EVERY_NOTEBOOK, *OPTIONS)
_INJECTED = "# Parameters\n"  # papermill's cell starts with this
_LIKE_A_TYPING_ERROR = 0.75


@dataclass(frozen=True)
class Parameters:
    """`snapshot` has each value as text, to show later whether it has changed."""

    values: Mapping[str, Any]
    snapshot: Mapping[str, str]
    study: Any = None

    def arguments(self, analysis: str | None) -> dict[str, Any]:
        """The arguments of Study. A parameter that has its default value counts as not given.

        With no `analysis`, they are those of DesignBasis.
        """
        refuse_unknown([analysis or "length"], NOTEBOOKS, noun="analysis")
        if "data" not in self.values:
            raise InputError("The notebook has no parameter `data`. Run its first cell.")
        given = {
            name: value
            for name, value in self.values.items()
            if name not in ("output", *_TABLES) and not is_default(name, value)
        }
        for table in _TABLES:
            for name, value in _entries(table, self.values.get(table)).items():
                if name in given and _as_text(given[name]) != _as_text(value):
                    raise InputError(f"{name} has two values. Take it out of {table}.")
                given[name] = value
        if analysis is None:
            return given
        named = given.get("analyses") or ()
        analyses = [*(named.split(",") if isinstance(named, str) else named), analysis]
        if analysis == "pooling" and (example := named_example(given["data"])):
            given.setdefault("neighbours", example.neighbours)
        return given | {"analyses": [*dict.fromkeys(analyses)]}

    def refuse_if_changed(self, now: "Parameters") -> None:
        names = [*(self.snapshot.keys() | now.snapshot.keys()) - {"output"}]
        if changed := sorted(x for x in names if self.snapshot.get(x) != now.snapshot.get(x)):
            raise InputError(
                f"These parameters have changed since the study was made: {', '.join(changed)}. "
                "No report was written. Run the cells again, from the one that makes the study."
            )


def parameters_in(namespace: Mapping[str, Any]) -> Parameters:
    values = {name: namespace[name] for name in _parameter_names(namespace) if name in namespace}
    snapshot = {name: _as_text(value) for name, value in values.items()}
    return Parameters(values, snapshot, namespace.get(RUNNING_STUDY))


def usual_folder(namespace: Mapping[str, Any], study: Definition) -> Path:
    """One folder for each notebook and record, so that no report replaces another's."""
    usual = BASIS_NOTEBOOK if study.records else NOTEBOOKS[study.settings.analyses[0]]
    notebook = PurePath(namespace.get("__session__") or usual).stem  # JupyterLab's
    data = next(iter(study.records.values()), study).data
    record = getattr(data, "name", data).removeprefix(PREFIX).rsplit(".", 1)[0]
    return Path("out", f"{notebook}-{record}")


def assigned_names(source: str) -> set[str]:
    nodes = ast.walk(ast.parse(source))
    return {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}


def _parameter_names(namespace: Mapping[str, Any]) -> list[str]:
    """Those that the parameters cell set when it was last run, and any that papermill added.

    A live kernel also holds the engineer's other variables and those of lines since deleted, so
    only its history of cells, `In`, shows which are parameters.
    """
    injected: set[str] = set()
    for source in reversed(namespace.get("In", ())):
        with suppress(SyntaxError):
            names = assigned_names(source)
            if source.startswith(_INJECTED) and not injected:
                injected = names
            elif names.issuperset(_OF_EVERY_NOTEBOOK):
                _refuse_mistyped(names, injected)
                return [name for name in _KNOWN if name in names | injected]
    return [*_KNOWN]


def _refuse_mistyped(declared: set[str], injected: set[str]) -> None:
    """A firm may declare parameters of its own, but not one that looks like one of ours."""
    for name in sorted(declared.difference(_KNOWN)):
        if difflib.get_close_matches(name, _KNOWN, 1, _LIKE_A_TYPING_ERROR):
            refuse_unknown([name], _KNOWN, noun="parameter")
    refuse_unknown(sorted(injected - declared), _KNOWN, noun="parameter")


def _entries(table: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given or {}, Mapping):
        raise InputError(f'{table} is a dict of options, such as {{"years": "1950-2020"}}.')
    refuse_unknown(given or {}, OPTIONS)
    return given or {}


def _as_text(value: Any) -> str:
    """The repr of a table or an array would show only its ends."""
    if hasattr(value, "to_csv"):
        return str(hash(value.to_csv()))
    if hasattr(value, "__array__"):
        return repr((value, hash(value.__array__().tobytes())))
    return repr(value)
