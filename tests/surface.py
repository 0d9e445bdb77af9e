"""What a program may rely on, as plain data. Run this file to print it for a new release."""

import dataclasses
import inspect
import json
import re
import typing

import typer.main

import evreport
from evreport.cli import app
from evreport.core.bundled import bundled


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def classes_in(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("evreport"):
        yield hint
    for part in typing.get_args(hint):
        yield from classes_in(part)


def hints(owner):
    try:
        return typing.get_type_hints(owner)
    except NameError:  # a name that is imported only for type checkers
        return {}


def python_api():
    """Signatures and attributes of the public names, and of every class that they hand out."""
    signatures, attributes = {}, {}
    waiting = [(name, getattr(evreport, name)) for name in evreport.__all__]
    while waiting:
        name, thing = waiting.pop()
        if name in signatures or name in attributes:
            continue
        if inspect.isclass(thing):
            members = {key for key in dir(thing) if key[0] != "_"} - set(dir(ValueError))
            if dataclasses.is_dataclass(thing):
                members |= {item.name for item in dataclasses.fields(thing) if item.name[0] != "_"}
                if name in evreport.__all__:
                    signatures[name] = signature(thing)
            attributes[name] = sorted(members)
            methods = inspect.getmembers(thing, inspect.isfunction)
            waiting += [(f"{name}.{key}", method) for key, method in methods if key[0] != "_"]
            found = [hint for key, hint in hints(thing).items() if key[0] != "_"]
        else:
            signatures[name] = signature(thing)
            found = [hints(thing).get("return")]
        waiting += [(kind.__name__, kind) for hint in found for kind in classes_in(hint)]
    return signatures, attributes


def flags():
    return {
        name: {
            flag: "switch" if getattr(option, "is_flag", False) else "value"
            for option in command.params
            for flag in option.opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def notebook_parameters():
    found = {}
    for path in bundled("notebooks").glob("*.ipynb"):
        cells = json.loads(path.read_bytes())["cells"]
        for cell in (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ())):
            exec("".join(cell["source"]), {}, found.setdefault(path.name, {}))
    return found


def templates():
    """The blocks that a firm's template can override, and the macros that it can call."""
    folder = bundled("templates")
    return {
        path.relative_to(folder).as_posix(): sorted(
            re.findall(r"{%-? ((?:block|macro) \w+)", path.read_text("utf-8"))
        )
        for path in folder.rglob("*.jinja")
    }


def surface():
    signatures, attributes = python_api()
    return {
        "signatures": signatures,
        "attributes": attributes,
        "flags": flags(),
        "notebooks": notebook_parameters(),
        "templates": templates(),
    }


if __name__ == "__main__":
    print("{")
    parts = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(found[key])}" for key in sorted(found))
        + "\n}"
        for part, found in surface().items()
    ]
    print(",\n".join(parts) + "\n}")
