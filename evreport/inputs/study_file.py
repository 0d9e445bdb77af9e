"""Study files: the data, every setting, the document control and the look, in TOML."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field

from evreport.core.errors import InputError, naming_record, refuse_unknown, similar_path
from evreport.inputs.definition import OF_THE_REPORT, Definition
from evreport.inputs.options import OPTIONS, READING
from evreport.inputs.settings import (
    Homes,
    as_json,
    beside,
    settings_from,
    validated,
)
from evreport.records.examples import named_example
from evreport.records.files import Input
from evreport.records.kept import OPTIONS_OF_A_RECORD
from evreport.records.record import Record
from evreport.report.outline import check_outline, is_markdown
from evreport.report.presentation import Control, Look, Presentation, Strict, Text

FORMAT_VERSION = 1
KEPT_STUDY = "input/study.toml"
KEPT_LOOK = "input/look/"
_KEPT_SECTIONS = "look/sections/"
MOST_RECORDS = 50
_OF_A_RECORD = {"site", "variable", "datum", "commentary", "sources"}  # of [document]
_DEEPEST = 10
# The parser takes quadratic time and memory over the parts of a dotted key.
_LONG_KEY = re.compile(
    r"""(?m)(?:^|[{,])[\[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){40}"""
)
_BACKSLASHES = r"Put a Windows path in single quotes, as 'C:\data\peaks.csv', or write it with /."
_HOMES: dict[str, Any] = {
    "settings": OPTIONS,
    "document": Control.model_fields,
    "look": Look.model_fields,
}


class _StudyFile(Strict):
    format_version: Literal[1]
    data: str | tuple[str, ...] | None = None
    output: str = "out"
    notebooks: tuple[str, ...] = ()
    settings: dict[str, Any] = Field(default_factory=dict)
    document: dict[str, Any] = Field(default_factory=dict)
    look: dict[str, Any] = Field(default_factory=dict)
    resolved: dict[str, Any] = Field(default_factory=dict)
    edits: Any = None
    records: tuple[dict[str, Any], ...] | None = None


class _Record(Strict):
    """Its `data` may be a study file of its own."""

    name: Text
    data: Any
    settings: dict[str, Any] = Field(default_factory=dict)
    document: dict[str, Any] = Field(default_factory=dict)
    edits: Any = None


def is_study(source: Any) -> bool:
    source = example.path if (example := named_example(source)) else source
    return isinstance(source, str | Path) and str(source).lower().endswith(".toml")


def amended(study: Definition, changes: Mapping[str, Any]) -> Definition:
    """With other `data`, settings, `document` or `look`. The data may be a study file."""
    refuse_unknown(changes, ["data", "document", "look", *OPTIONS])
    settings = {name: value for name, value in changes.items() if name in OPTIONS}
    data = changes.get("data", study.data)
    if isinstance(data, Definition):
        study = data
    elif is_study(data):
        example = named_example(data)
        study = load_study(example.path if example else Path(data))
        study = replace(study, output=Path("out"), stated_output=None) if example else study
    elif isinstance(data, Record):  # the options that chose its values have done their work
        spent = {*READING} - {*OPTIONS_OF_A_RECORD}
        study = replace(study, data=data).with_settings(dict.fromkeys(spent))
    elif data is not study.data:
        study = replace(study, data=data)
    document, look = changes.get("document"), changes.get("look")
    if document is not None or look is not None:
        new, old = presentation_of(document or {}, look or {}, Path()), study.presentation
        own = old if document is None else new._replace(records=old.records)
        study = replace(study, presentation=own._replace(look=(old if look is None else new).look))
    return study.with_settings(settings)


def folder_and_study(target: Path, named: Path | None) -> tuple[Path, Definition | None]:
    """What to render, and with which study: one named, or the one at hand that writes there."""
    if is_study(target):
        study = load_study(target)
        return study.output, study
    if named:
        return target, load_study(named)
    for path in (Path("study.toml"), target.resolve().parent / "study.toml"):
        if path.exists() and (study := load_study(path)).output.resolve() == target.resolve():
            return target, study
    return target, None


def load_study(path: Path, is_of_a_record: bool = False) -> Definition:
    text = ""
    try:
        text = path.read_text(encoding="utf-8-sig")
        content = None if _LONG_KEY.search(text) else tomllib.loads(text)
    except RecursionError:
        content = None
    except OSError as error:
        remedy = similar_path(path, "`evreport init` makes one.")
        raise InputError(f"Cannot open {path}: {error.strerror}. {remedy}") from error
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        line = re.search(r"line (\d+)", str(error))
        has_backslash = line and "\\" in "".join(text.split("\n")[int(line[1]) - 1 : int(line[1])])
        remedy = _BACKSLASHES if has_backslash else "Correct it, and save it as UTF-8."
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}") from error
    if content is None or _is_deeper(content, _DEEPEST):
        raise InputError(f"{path} is nested too deeply for a study. `evreport init` writes one.")
    if is_of_a_record and "records" in content:
        raise InputError(f"{path} has [[records]] of its own. List each of them here instead.")
    try:
        return _study(content, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error.args[0]}") from None


def load_kept_study(folder: Path, trust: bool) -> Definition:
    """A folder's own study. Unless its sender is trusted, it may use no file outside the folder."""
    study = load_study(folder / KEPT_STUDY)
    look, inside = study.presentation.look, folder.resolve()
    named: list[Any] = []
    for each in study.records.values() or [study]:
        named += [
            *(each.data if isinstance(each.data, list) else [each.data]),
            *each.given.values(),
        ]
    named += [look.logo, look.word_template, look.font_is_file and Path(look.font or "")]
    named += [look.templates, *(look.templates.rglob("*") if look.templates else ())]
    for path in () if trust else named:
        if isinstance(path, Path) and not path.resolve().is_relative_to(inside):
            raise InputError(
                f"{folder / KEPT_STUDY} uses {path.resolve()}, which is outside its folder. If "
                "that is what you mean, give --trust."
            )
    return study


def _is_deeper(value: Any, levels: int) -> bool:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_is_deeper(part, levels - 1) for part in parts)


def _study(content: dict[str, Any], folder: Path) -> Definition:
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"Format version {version} is newer than this evreport. Upgrade evreport.")
    file = validated(_StudyFile, content, _HOMES)
    given = _settings_in(file, folder)
    presentation = presentation_of(file.document, file.look, folder, _HOMES)
    data = _data_in(folder, file.data)
    notebooks = tuple(_existing(folder, name) for name in file.notebooks)
    if len({path.name for path in notebooks}) < len(notebooks):
        raise InputError("Two notebooks have the same name. Rename one.")
    output = _placed(folder, file.output)
    study = Definition(data, given, presentation, notebooks, output, file.resolved, output)
    if file.records is None:
        return study
    if data is not None:
        raise InputError(
            "With [[records]], each record names its own data. Delete the first `data`."
        )
    return with_records(study, file.records, folder)


def with_records(shared: Definition, entries: Sequence[dict[str, Any]], folder: Path) -> Definition:
    """Each record's settings are laid over those of any study file that it names, and those over
    the shared ones."""
    if not 0 < len(entries) <= MOST_RECORDS:
        raise InputError(
            f"A report takes 1 to {MOST_RECORDS} records, and this has {len(entries):,}. For a "
            "network of gauges, use `evreport batch`."
        )
    records, controls = dict[str, Definition](), dict[str, Control]()
    for place, entry in enumerate(entries, start=1):
        if not (name := " ".join(str(entry.get("name", "")).split())):
            raise InputError(f'Record {place} has no name. Give it one, as name = "Wind".')
        if name.casefold() in map(str.casefold, records):
            raise InputError(f"Two records are called {name!r}. Give each a name of its own.")
        with naming_record(name):
            own = _record(validated(_Record, entry, _HOMES), shared, folder)
        records[name], controls[name] = (
            replace(own, presentation=Presentation()),
            own.presentation.control,
        )
    given = {name: x for name, x in shared.given.items() if name in OF_THE_REPORT}
    presentation = shared.presentation._replace(records=controls)
    return replace(shared, given=given, records=records, presentation=presentation)


def _record(entry: _Record, shared: Definition, folder: Path) -> Definition:
    data = _data_in(folder, entry.data)
    if is_study(data):
        data = load_study(example.path if (example := named_example(data)) else data, True)
    own = data if isinstance(data, Definition) else Definition(data)
    if own.notebooks:
        raise InputError("Its study has notebooks. Name them at the top of this study instead.")
    stated = _settings_in(entry, folder)
    if misplaced := [*(stated.keys() & {*OF_THE_REPORT}), *(entry.document.keys() - _OF_A_RECORD)]:
        refuse_unknown(entry.document, Control.model_fields, _HOMES)
        raise InputError(f"{misplaced[0]!r} is of the whole report. Move it out of [[records]].")
    said = own.presentation.control.model_dump(include=_OF_A_RECORD) | entry.document
    beneath = {name: x for name, x in shared.given.items() if name not in own.given}
    settings = beneath | {name: shared.given.get(name) for name in OF_THE_REPORT} | stated
    return replace(
        own.with_settings(settings), presentation=Presentation(validated(Control, said, _HOMES))
    )


def _settings_in(table: _StudyFile | _Record, folder: Path) -> dict[str, Any]:
    if table.edits is not None and "edits" in table.settings:
        raise InputError("The edits are given twice. Keep them in one place.")
    given = beside(folder, table.settings | ({} if table.edits is None else {"edits": table.edits}))
    settings_from(given, _HOMES)
    return given


def _data_in(folder: Path, data: Any) -> Any:
    """Paths are relative to the folder. Data that are in memory stay as they are."""
    if isinstance(data, list | tuple) and all(isinstance(each, str) for each in data):
        return [_placed(folder, each) for each in data]
    return _placed(folder, data) if isinstance(data, str) and not named_example(data) else data


def presentation_of(
    document: dict[str, Any], given_look: dict[str, Any], folder: Path, homes: Homes | None = None
) -> Presentation:
    """From a study's [document] and [look] tables, whose paths are relative to `folder`."""
    control, look = validated(Control, document, homes), validated(Look, given_look, homes)
    paths: dict[str, Any] = {
        name: _existing(folder, value) for name, value in look if isinstance(value, Path)
    }
    if look.font and look.font_is_file:
        paths["font"] = str(_existing(folder, look.font))
    check_outline(control.sections, control.leave_out)
    files = {}
    if own := [name for name in control.sections if is_markdown(name)]:
        from evreport.report.markdown import read_sections  # late, since few studies need it

        files = read_sections(folder, own)
    return Presentation(control, look.model_copy(update=paths), files)


def _placed(folder: Path, relative: str | Path) -> Path:
    if re.search(r"[\b\t\n\f\r]", str(relative)):  # TOML has read \t or \n as one character
        raise InputError(f"The path {str(relative)!r} has lost a backslash. {_BACKSLASHES}")
    return folder / Path(relative).expanduser()


def _existing(folder: Path, relative: str | Path) -> Path:
    path = _placed(folder, relative)
    if not path.exists():
        remedy = similar_path(path, "Paths are relative to the study file.")
        raise InputError(f"There is no {path}. {remedy}")
    return path


def kept_files(study: Definition) -> dict[str, bytes]:
    """The study and all that it names, as the files of an output folder's input/."""
    files, look = _look_files(study.presentation.look)
    own, document = _section_files(study.presentation)
    files |= own
    if isinstance(study.data, Input):
        files[f"input/{study.data.name}"] = study.data.content
    files |= {f"input/notebooks/{path.name}": path.read_bytes() for path in study.notebooks}
    settings = {name: value for name, value in as_json(study.settings).items() if value is not None}
    entries, of_records = _record_files(study)
    if entries:
        settings, files = {name: settings[name] for name in OF_THE_REPORT}, files | of_records
    for name, source in study.inputs.items():
        settings[name] = f"{name}/{settings[name]}"
        if isinstance(source, Input):
            files[f"input/{settings[name]}"] = source.content
    content = {
        "format_version": FORMAT_VERSION,
        **({} if entries else {"data": getattr(study.data, "name", study.data)}),
        "output": "..",
        "notebooks": [f"notebooks/{path.name}" for path in study.notebooks],
        "settings": settings,
        "document": document,
        "look": look,
        **({"resolved": study.resolved} if study.resolved else {}),
        **({"records": entries} if entries else {}),
    }
    return files | {KEPT_STUDY: tomli_w.dumps(content).encode(errors="replace")}


def _record_files(study: Definition) -> tuple[list[dict[str, Any]], dict[str, bytes]]:
    """Each record is kept as a study of its own, in a folder that has its number."""
    entries, files = [], dict[str, bytes]()
    for place, (name, control) in enumerate(study.presentation.records.items(), start=1):
        document = control.model_dump(mode="json", exclude_defaults=True)
        entries.append({"name": name, "data": f"records/{place}/study.toml", "document": document})
        if name in study.records:
            own = kept_files(replace(study.records[name], presentation=Presentation()))
            inside = f"input/records/{place}/"
            files |= {inside + path.removeprefix("input/"): each for path, each in own.items()}
    return entries, files


def _section_files(presentation: Presentation) -> tuple[dict[str, bytes], dict[str, Any]]:
    """They keep their places relative to each other, so that their pictures are still found."""
    is_kept = all(path.startswith(_KEPT_SECTIONS) for path in presentation.files)
    prefix = "" if is_kept else _KEPT_SECTIONS
    stored = presentation.control.model_dump(mode="json", exclude_defaults=True)
    if "sections" in stored:
        stored["sections"] = [prefix * is_markdown(name) + name for name in stored["sections"]]
    return {f"input/{prefix}{path}": each for path, each in presentation.files.items()}, stored


def _look_files(look: Look) -> tuple[dict[str, bytes], dict[str, Any]]:
    files, stored = {}, look.model_dump(mode="json", exclude_defaults=True)
    single = {"logo": look.logo, "word_template": look.word_template}
    if look.font and look.font_is_file:
        single["font"] = Path(look.font)
    for key, path in single.items():
        if path is not None:
            stored[key] = f"look/{key}{path.suffix}"
            files[f"input/{stored[key]}"] = path.read_bytes()
    if look.templates is not None:
        templates = [
            path
            for path in sorted(look.templates.rglob("*"))
            if path.suffix in (".jinja", ".css", ".typ")
            and "input" not in path.relative_to(look.templates).parts
        ]
        if not templates:
            raise InputError(f"{look.templates} holds no templates. `evreport copy` starts one.")
        stored["templates"] = "look/templates"
        for path in templates:
            files[f"{KEPT_LOOK}templates/{path.relative_to(look.templates).as_posix()}"] = (
                path.read_bytes()
            )
    return files, stored
