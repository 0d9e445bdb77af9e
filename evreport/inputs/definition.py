"""What a study is given: its data, its settings, and how its report should look."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from evreport.core.errors import InputError, refuse_unknown
from evreport.inputs.earlier_work import as_kept, earlier_work
from evreport.inputs.options import INPUTS, OPTIONS, READING, Settings
from evreport.inputs.settings import reading_options, settings_from
from evreport.planning.earlier import EarlierWork
from evreport.records.examples import named_example
from evreport.records.files import Input, load_input
from evreport.records.kept import record_file, require_whole
from evreport.records.psf_record import specified_in
from evreport.records.reading import origin_of, read_record
from evreport.records.record import Record
from evreport.report.presentation import Presentation

OF_THE_REPORT = ("date", "formats")  # the settings that no record has for itself


@dataclass(frozen=True)
class Definition:
    """`given` holds only the settings that were stated, so that others can be laid over them.

    `resolved` is what its defaults came to, if it was kept from a run. `stated_output` is the
    folder that its file names, which may hold an earlier run. If it has `records`, they hold the
    data and the settings, and it has only those of the report.
    """

    data: Any = None
    given: dict[str, Any] = field(default_factory=dict)
    presentation: Presentation = field(default_factory=Presentation)
    notebooks: tuple[Path, ...] = ()
    output: Path = Path("out")
    resolved: dict[str, Any] = field(default_factory=dict)
    stated_output: Path | None = None
    in_portfolio: bool = False
    records: Mapping[str, "Definition"] = field(default_factory=dict)

    @cached_property
    def settings(self) -> Settings:
        return settings_from(self.given)

    @property
    def inputs(self) -> dict[str, Any]:
        """The other data that its settings name."""
        return {name: self.given[name] for name in INPUTS if self.given.get(name) is not None}

    @cached_property
    def record(self) -> Record:
        """The record as it was read, before any method has chosen among its years."""
        return read_record(self.loaded().data, **reading_options(self.settings))

    @cached_property
    def earlier_work(self) -> EarlierWork | None:
        source = self.inputs.get("compare")
        return None if source is None else earlier_work(as_kept(source), self.record)

    def with_settings(self, given: Mapping[str, Any]) -> "Definition":
        """A setting of None returns to its default."""
        merged = {name: x for name, x in (self.given | dict(given)).items() if x is not None}
        if self.records:
            refuse_unknown(given, OPTIONS)
            records = {name: each.with_settings(given) for name, each in self.records.items()}
            merged = {name: x for name, x in merged.items() if name in OF_THE_REPORT}
            return replace(self, given=merged, records=records)
        changed = replace(self, given=merged)
        if "record" in vars(self) and not given.keys() & {*READING, "analyses", "extend_from"}:
            vars(changed)["record"] = self.record  # a long series is slow to read again
        return changed

    def loaded(self) -> "Definition":
        """A copy that holds all its data, which no later change to a file or a table can reach.

        An example keeps its name. Of the neighbours, who may be thousands, only those that are
        chosen are ever loaded.
        """
        if self.records:
            raise InputError(
                "This study has several [[records]], and only one can be used here. Give that "
                "record's own file or, in Python, open the study as an evreport.DesignBasis."
            )
        if self.data is None:
            raise InputError('The study names no data. Add a line such as data = "peaks.csv".')
        data, options = _as_input(self.data)
        given = {name: _loaded(name, each) for name, each in (options | self.given).items()}
        copy = replace(self, data=data, given=given)
        if "record" in vars(self):
            vars(copy)["record"] = self.record
        return copy

    def as_specified(self) -> "Definition":
        """With the settings of its .psf file, if it has one, beneath those that were stated."""
        specified = isinstance(self.data, Input) and specified_in(self.data)
        return replace(self, given=specified.settings(self.given)) if specified else self


def _as_input(data: Any) -> tuple[Input | str, dict[str, Any]]:
    """The file to keep, with the options that read it. A record that is unchanged has its own."""
    options: dict[str, Any] = {}
    if isinstance(data, Record):
        if (origin := origin_of(data)) is None:
            require_whole(data)
        data, options = origin or (record_file(data), {})
    return data if named_example(data) else load_input(data), options


def _loaded(name: str, given: Any) -> Any:
    if name in ("history", "allowance", "edits"):  # their rows, in place of a file's name
        return getattr(settings_from({name: given}), name)
    if name == "neighbours" or given is None:
        return given
    if name == "compare":
        return as_kept(given)
    if name in INPUTS:
        return record_file(given) if isinstance(given, Record) else load_input(given)
    return deepcopy(given)
