"""Files that a user starts from: a study, or a copy of a bundled notebook or template."""

import datetime
import json
import os
from pathlib import Path

import tomli_w

from evreport.core.bundled import bundled
from evreport.core.declarations import Option, options_of
from evreport.core.errors import InputError, did_you_mean
from evreport.inputs.options import GROUPS
from evreport.records.examples import named_example


def write_study(path: Path, data: str | None) -> None:
    text = (bundled("templates") / "study.toml").read_text(encoding="utf-8")
    text = text.replace("# The options are listed here by `evreport init`.\n", _commented_options())
    if data is not None:
        if not (named_example(data) or Path(data).is_absolute()):
            try:
                data = Path(os.path.relpath(data, path.parent)).as_posix()
            except ValueError:  # they are on different drives
                data = Path(data).resolve().as_posix()
        text = text.replace('data = "example:venice"\n', tomli_w.dumps({"data": data}))
    _create(path, text.encode())


def copy_bundled(name: str, folder: Path) -> Path:
    """Notebooks go to `folder`, and templates to their place under `folder`/templates."""
    templates = bundled("templates")
    sources = {path.name: path for path in sorted(bundled("notebooks").glob("*.ipynb"))} | {
        path.relative_to(templates).as_posix(): path
        for path in sorted(templates.rglob("*.*"))
        if path.suffix != ".toml"
    }
    found = next((n for n in (name, f"{name}.ipynb", f"{name}.jinja") if n in sources), None)
    if found is None:
        hint = did_you_mean(name, sources, f"Use one of: {', '.join(sources)}.")
        raise InputError(f"There is no notebook or template {name!r}. {hint}")
    target = folder / found if found.endswith(".ipynb") else folder / "templates" / found
    _create(target, sources[found].read_bytes())
    return target


def options_page() -> str:
    """docs/options.md."""
    lines = [
        "# Options",
        "",
        "Each key goes under `[settings]` in a [study file](studies.md), or is an argument of",
        "`Study`. A notebook has the usual ones as parameters, and takes the others in",
        "`read_options` or `report_options`. `make docs` writes this page.",
    ]
    for group in GROUPS:
        lines += ["", f"## {group.title}", "", "| Flag | Key | Meaning |", "|---|---|---|"]
        for item in options_of(group):
            flag = item.flag and f"`{' '.join(filter(None, [item.flag, item.placeholder]))}`"
            words = item.help + (f" It applies only {item.applies.words}." if item.applies else "")
            cells = [cell.replace("|", "\\|") for cell in (flag or "", f"`{item.name}`", words)]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _commented_options() -> str:
    return "\n".join(
        f"## {group.title}\n" + "".join(map(_commented, options_of(group))) for group in GROUPS
    )


def _commented(item: Option) -> str:
    value = item.default if item.example is None else item.example
    text = str(value) if isinstance(value, datetime.date) else json.dumps(value)
    choices = f" {'Any' if item.is_list else 'One'} of {', '.join(item.choices)}." * bool(
        item.choices
    )
    return f"# {item.name} = {text}  # {item.words}{choices}\n"


def _create(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(
            f"Cannot create {path}: {error.strerror}. Choose another place with -o."
        ) from error
