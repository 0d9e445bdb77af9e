"""A design basis: the studies of several records, which make one report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn

from evreport.core import progress
from evreport.core.errors import InputError, naming_record
from evreport.inputs.definition import OF_THE_REPORT, Definition
from evreport.inputs.earlier_work import earlier_by_name
from evreport.inputs.study_file import amended, is_study, with_records
from evreport.notebooks.cells import begin_study, checked_sections
from evreport.notebooks.parameters import BASIS_NOTEBOOK, NOTEBOOKS, Parameters, parameters_in
from evreport.output.writing import write_folder
from evreport.planning.priorities import best_for_more_data, limiting
from evreport.report.basis_results import BasisProvenance, BasisResults, standing_of
from evreport.report.results import Results
from evreport.report.sections import Section
from evreport.study.study import Study


class DesignBasis:
    """Several variables or gauges in one report. Each is a Study, with its own name.

    `records` is a study file that has [[records]], a dict of studies by name, or a list. That holds
    studies, which are named after their sites, or dicts with the keys of [[records]]. The settings
    override every record's. `document` and `look` take the keys of a study file's tables.

    >>> studies = {"Tide": Study("example:boston"), "Wind": Study("example:lisbon")}
    >>> [study.precision.is_enough for study in DesignBasis(studies).studies.values()]
    [False, False]
    """

    definition: Definition
    studies: Mapping[str, Study]
    parameters: Parameters | None  # of the notebook that it was made from

    def __init__(self, records: Any, **settings: Any) -> None:
        given, made = _definition_of(records)
        stated = amended(given, settings)
        if settings.keys() - {"document", "look", *OF_THE_REPORT}:
            made = {}
        stated = stated.with_settings({"date": stated.settings.date})
        _refuse_copies(stated)
        studies = {}
        for name, each in _with_earlier_work(stated.records).items():
            with _working_on(name):
                studies[name] = made.get(name) or Study(each)
                if "length" not in studies[name].settings.analyses:
                    raise InputError(
                        "A design basis needs its design value. Add length to analyses."
                    )
        if (
            len(currencies := sorted({x.settings.currency or "" for x in studies.values()} - {""}))
            > 1
        ):
            raise InputError(f"Costs in {' and '.join(currencies)} cannot be compared. Use one.")
        definition = replace(stated, records={name: x.definition for name, x in studies.items()})
        vars(self).update(definition=definition, studies=MappingProxyType(studies), parameters=None)

    @classmethod
    def from_parameters(cls, namespace: Mapping[str, Any]) -> DesignBasis:
        """The one that a notebook's parameters describe. `namespace` is its `globals()`."""
        parameters = parameters_in(namespace)
        basis = parameters.study
        if basis is None:
            arguments = parameters.arguments(None)
            basis = cls(arguments.pop("data"), **arguments)
        vars(basis)["parameters"] = parameters
        begin_study()
        return basis

    def write(
        self,
        output: str | Path | None = None,
        *,
        sections: Iterable[Section] = (),
        keep_notebooks: bool = False,
    ) -> BasisResults:
        """As Study.write does."""
        folder = Path(output or self.definition.output)
        return write_folder(self, folder, checked_sections(sections), keep_notebooks)[0]

    @cached_property
    def results(self) -> BasisResults:
        """Each record's results, and which of them limits the design."""
        records = [*self.by_record()]
        standings, settings = [*map(standing_of, records)], self.definition.settings
        stated = {"formats": [*settings.formats]}
        return BasisResults(
            records=tuple(records),
            limiting=limiting(standings),
            best_for_more_data=best_for_more_data(standings),
            provenance=BasisProvenance(
                settings.date.isoformat(), stated, records[0].provenance.versions
            ),
        )

    def by_record(self) -> Iterator[Results]:
        """Each record's results, as soon as they are ready."""
        for place, (name, study) in enumerate(self.studies.items()):
            with _working_on(name, place / len(self.studies)):
                if study.results.design is None:
                    raise InputError(study.results.skipped["length"])
            yield replace(study.results, name=name)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A design basis never changes. Make another from its `studies`.")

    def __repr__(self) -> str:
        return f"DesignBasis({[*self.studies]!r})"


def study_of(data: Any, **settings: Any) -> Study | DesignBasis:
    """A design basis if the data are several records, and otherwise a study."""
    data = amended(Definition(), {"data": data}) if is_study(data) else data
    entries = data.values() if isinstance(data, Mapping) else data if isinstance(data, list) else ()
    is_several = isinstance(data, Definition) and bool(data.records)
    is_several |= any(isinstance(each, Study) for each in entries)
    return (DesignBasis if is_several else Study)(data, **settings)


def _definition_of(records: Any) -> tuple[Definition, dict[str, Study]]:
    """With the studies that were given, whose work need not be done again."""
    if isinstance(records, Definition) or is_study(records):
        if not (found := amended(Definition(), {"data": records})).records:
            raise InputError("The study file has no [[records]]. Open it as an evreport.Study.")
        return found, {}
    if isinstance(records, Mapping):
        records = [{"name": name, "data": each} for name, each in records.items()]
    if not isinstance(records, list | tuple) or not all(
        isinstance(each, Study | dict) for each in records
    ):
        raise InputError(
            "Give a study file with [[records]], a list of studies, or a list such as "
            '[{"name": "Wind", "data": "wind.csv"}, {"name": "Waves", "data": "waves.csv"}].'
        )
    entries: list[dict[str, Any]] = [
        {"name": _name_of(x), "data": x} if isinstance(x, Study) else x for x in records
    ]
    made: dict[Any, Study] = {
        x.get("name"): x["data"] for x in entries if isinstance(x.get("data"), Study)
    }
    plain = [x | {"data": x["data"].definition} if x.get("name") in made else x for x in entries]
    unchanged = {x["name"] for x in entries if x.keys() == {"name", "data"}}
    return with_records(Definition(), plain, Path()), {k: made[k] for k in made.keys() & unchanged}


def _name_of(study: Study) -> str:
    record, control = study.definition.record, study.definition.presentation.control
    assert record.source is not None
    return control.title or control.site or record.site or record.source.name.split(".")[0]


def _refuse_copies(basis: Definition) -> None:
    for path in basis.notebooks:
        if path.name in (*NOTEBOOKS.values(), BASIS_NOTEBOOK):
            raise InputError(
                f"With [[records]], a notebook can only add sections, so {path.name} cannot take "
                "the bundled one's place. Run it by itself, or rename it."
            )


def _with_earlier_work(records: Mapping[str, Definition]) -> dict[str, Definition]:
    """An earlier design basis gives each record the one of its own name."""
    sources = {name: x.given.get("compare") for name, x in records.items()}
    paths = Counter(each for each in sources.values() if isinstance(each, str | Path))
    earlier, found = {path: earlier_by_name(path) for path in paths}, dict(records)
    for name, source in sources.items():
        if not isinstance(source, str | Path):
            continue
        if (by_name := earlier[source]) is not None:
            found[name] = records[name].with_settings({"compare": by_name.get(name)})
            if name not in by_name:
                progress.notify(f"{source} has no record called {name!r} to compare with.")
        elif paths[source] > 1:
            raise InputError(
                f"{source} is of one record, and cannot be compared with several. Give an earlier "
                "design basis, or put `compare` in one record's settings."
            )
    return found


@contextmanager
def _working_on(name: str, done: float = 0.0) -> Iterator[None]:
    """Its errors and notices bear its name, and its own steps count as one."""
    progress.advance("Analysing the records", done)
    try:
        with naming_record(name), progress.holding_notices() as notices:
            yield
    finally:
        for text in dict.fromkeys(notices):
            progress.notify(f"{name}: {text}")
