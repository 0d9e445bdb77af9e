"""Study files: the data, every setting, the document control and the look, in TOML."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import tomli_w
from pydantic import Field

from evreport.campaign.reference import is_campaign
from evreport.core.errors import InputError
from evreport.inputs.earlier_work import as_kept, earlier_work
from evreport.inputs.options import INPUTS, OPTIONS, Settings
from evreport.inputs.settings import (
    Homes,
    as_json,
    beside,
    reading_options,
    reference_options,
    settings_from,
    validated,
)
from evreport.planning.earlier import EarlierWork
from evreport.records.examples import named_example
from evreport.records.files import Input, load_input
from evreport.records.psf_record import specified_in
from evreport.records.reading import ReadOnce, read_record, read_reference
from evreport.records.record import Record
from evreport.report.outline import check_outline, is_markdown
from evreport.report.presentation import Control, Look, Presentation, Strict

FORMAT_VERSION = 1
KEPT_STUDY = "input/study.toml"
KEPT_LOOK = "input/look/"
_KEPT_SECTIONS = "look/sections/"
_DEEPEST = 10
# The parser takes quadratic time and memory over the parts of a dotted key.
_LONG_KEY = re.compile(
    r"""(?m)(?:^|[{,])[\[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+') *+\. *+){40}"""
)
_BACKSLASHES = r"Put a Windows path in single quotes, as 'C:\data\peaks.csv', or write it with /."


class _StudyFile(Strict):
    format_version: Literal[1]
    data: str | tuple[str, ...] | None = None
    output: str = "out"
    notebooks: tuple[str, ...] = ()
    settings: dict[str, Any] = Field(default_factory=dict)
    document: dict[str, Any] = Field(default_factory=dict)
    look: dict[str, Any] = Field(default_factory=dict)
    resolved: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Definition:
    """`given` holds only the settings that were stated, so that flags can be laid over them.

    `resolved` is what its defaults came to, if it was kept from a run. `stated_output` is the
    folder that its file names, which may hold an earlier run.
    """

    data: Any = None
    given: dict[str, Any] = field(default_factory=dict)
    presentation: Presentation = field(default_factory=Presentation)
    notebooks: tuple[Path, ...] = ()
    output: Path = Path("out")
    resolved: dict[str, Any] = field(default_factory=dict)
    stated_output: Path | None = None

    @property
    def settings(self) -> Settings:
        return settings_from(self.given)

    @property
    def inputs(self) -> dict[str, Any]:
        """The other data that its settings name."""
        return {name: self.given[name] for name in INPUTS if self.given.get(name) is not None}

    def with_settings(self, given: dict[str, Any]) -> "Definition":
        return replace(self, given=self.given | given)

    def with_inputs(self, inputs: dict[str, Input]) -> "Definition":
        """These do not bear on the record, so it is not read again."""
        study = self.with_settings(inputs)
        vars(study)["source"] = self.source
        return study

    def read(self) -> Record:
        return read_record(self.source, **reading_options(self.settings))

    def check_reference(self) -> None:
        """Refuse what cannot go with a campaign, before any work starts."""
        settings, record = self.settings, self.read()
        reference = read_reference(record, self.reference_source, **reference_options(settings))
        if not is_campaign(record, reference, settings.method):
            return
        if settings.detrend_to is not None or settings.trend_rate is not None:
            raise InputError(
                "A campaign is compared with the reference as it was observed. Give --trend in "
                "place of --detrend-to and --trend-rate."
            )
        if others := [name for name in settings.analyses if name != "length"]:
            raise InputError(
                f"A campaign is too short for the analysis {others[0]}. Leave that out, or run it "
                "on the reference."
            )

    @cached_property
    def reference_source(self) -> ReadOnce:
        return ReadOnce(self.inputs["extend_from"])

    def earlier_work(self) -> EarlierWork | None:
        source = self.inputs.get("compare")
        return None if source is None else earlier_work(as_kept(source), self.read())

    @cached_property
    def source(self) -> ReadOnce:
        return ReadOnce(self.with_data_loaded().data)

    def with_data_loaded(self) -> "Definition":
        """Read once, since standard input cannot be read again. An example keeps its name."""
        if self.data is None:
            raise InputError('The study names no data. Add a line such as data = "peaks.csv".')
        data = self.data if named_example(self.data) else load_input(self.data)
        # Of the neighbours, who may be thousands, only those that are chosen are ever loaded.
        others = {name: each for name, each in self.inputs.items() if name != "neighbours"}
        given = self.given | {
            name: (as_kept if name == "compare" else load_input)(each)
            for name, each in others.items()
        }
        if isinstance(data, Input) and (specified := specified_in(data)):
            given = specified.settings(given)
        is_same = data is self.data and all(given[k] is self.given.get(k) for k in given)
        return self if is_same else replace(self, data=data, given=given)


def is_study(source: Any) -> bool:
    return isinstance(source, str | Path) and str(source).lower().endswith(".toml")


def study_of(source: Any, given: dict[str, Any], output: str | Path | None = None) -> Definition:
    """From a study file or from the record itself, with these settings laid over it."""
    study = load_study(Path(source)) if is_study(source) else Definition(source)
    return replace(study, given=study.given | given, output=Path(output or study.output))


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


def load_study(path: Path) -> Definition:
    text = ""
    try:
        text = path.read_text(encoding="utf-8-sig")
        content = None if _LONG_KEY.search(text) else tomllib.loads(text)
    except RecursionError:
        content = None
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. `evreport init` makes one."
        ) from error
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        line = re.search(r"line (\d+)", str(error))
        has_backslash = line and "\\" in "".join(text.split("\n")[int(line[1]) - 1 : int(line[1])])
        remedy = _BACKSLASHES if has_backslash else "Correct it, and save it as UTF-8."
        raise InputError(f"{path} is not valid TOML: {error}. {remedy}") from error
    if content is None or _is_deeper(content, _DEEPEST):
        raise InputError(f"{path} is nested too deeply for a study. `evreport init` writes one.")
    try:
        return _study(content, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_deeper(value: Any, levels: int) -> bool:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return levels < 0 or any(_is_deeper(part, levels - 1) for part in parts)


def _study(content: dict[str, Any], folder: Path) -> Definition:
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"Format version {version} is newer than this evreport. Upgrade evreport.")
    homes: dict[str, Any] = {
        "settings": OPTIONS,
        "document": Control.model_fields,
        "look": Look.model_fields,
    }
    file = validated(_StudyFile, content, homes)
    given = beside(folder, file.settings)
    settings_from(given, homes)
    presentation = presentation_of(file.document, file.look, folder, homes)
    placed = partial(_placed, folder)
    data: Any = file.data
    if isinstance(data, tuple):
        data = [*map(placed, data)]
    elif data is not None and not named_example(data):
        data = placed(data)
    notebooks = tuple(_existing(folder, name) for name in file.notebooks)
    if len({path.name for path in notebooks}) < len(notebooks):
        raise InputError("Two notebooks have the same name. Rename one.")
    output = placed(file.output)
    return Definition(data, given, presentation, notebooks, output, file.resolved, output)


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
        raise InputError(f"There is no {path}. Paths are relative to the study file.")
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
    for name, source in study.inputs.items():
        settings[name] = f"{name}/{settings[name]}"
        if isinstance(source, Input):
            files[f"input/{settings[name]}"] = source.content
    content = {
        "format_version": FORMAT_VERSION,
        "data": study.data.name if isinstance(study.data, Input) else study.data,
        "output": "..",
        "notebooks": [f"notebooks/{path.name}" for path in study.notebooks],
        "settings": settings,
        "document": document,
        "look": look,
        **({"resolved": study.resolved} if study.resolved else {}),
    }
    return files | {KEPT_STUDY: tomli_w.dumps(content).encode(errors="replace")}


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
