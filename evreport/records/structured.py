"""JSON, Parquet and NetCDF as the text of a table, so that one reader judges every table."""

import io
import json
import math
import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import pandas as pd

from evreport.core.errors import RecordError
from evreport.records.limits import check_rows, check_size

_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[\[{\"]|\[\s*-?[\d.]+\s*,)")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")
_MOST_POINTS = 200
# Parsed JSON takes about this many times its size.
_JSON_EXPANSION = 8


def as_table(name: str, content: bytes) -> tuple[str, pd.DataFrame] | None:
    """The format's name and its table, if it is one of these."""
    if content.startswith(b"PAR1"):
        return "Parquet", _from_parquet(name, content)
    if content.startswith(_NETCDF):
        return "NetCDF", _from_netcdf(name, content)
    return ("JSON", _from_json(name, content)) if _JSON.match(content[:1000]) else None


def _library(module: str, name: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise RecordError(
            f'Reading {name} needs an extra: pip install "evreport[{extra}]".'
        ) from None


def _damaged(name: str, kind: str) -> RecordError:
    return RecordError(f"{name} is a {kind} file that is cut short or damaged. Download it again.")


def _from_parquet(name: str, content: bytes) -> pd.DataFrame:
    parquet, arrow = (
        _library(module, name, "parquet") for module in ("pyarrow.parquet", "pyarrow")
    )
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        check_rows(name, about.num_rows)
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_size(name, len(content), max(stored, 8 * about.num_rows * about.num_columns))
        return file.read().to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise _damaged(name, "Parquet") from error


def _from_netcdf(name: str, content: bytes) -> pd.DataFrame:
    xarray, netcdf = (_library(module, name, "netcdf") for module in ("xarray", "netCDF4"))
    try:
        with netcdf.Dataset("memory", memory=content) as file:
            sizes = (8 * math.prod(variable.shape) for variable in file.variables.values())
            check_size(name, len(content), sum(sizes))
            store = xarray.backends.NetCDF4DataStore(file)
            return from_xarray(name, xarray.open_dataset(store, decode_timedelta=False))
    except (OSError, RuntimeError, OverflowError, ValueError) as error:
        raise error if isinstance(error, RecordError) else _damaged(name, "NetCDF") from error


def from_xarray(name: str, data: Any) -> pd.DataFrame:
    """A column for each variable that runs in time, with its unit, and flags in their own words."""
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    timely = [
        key
        for key, each in data.variables.items()
        if each.ndim == 1
        and (each.dtype.kind == "M" or "calendar" in each.encoding or key in ("time", "year"))
    ]
    if not timely:
        raise RecordError(f"{name} has no time coordinate. Give a series at one point.")
    along = data[timely[0]].dims[0]
    bounds = {
        each.attrs.get("bounds") or each.encoding.get("bounds") for each in data.variables.values()
    }
    data = data[
        [key for key, each in data.data_vars.items() if along in each.dims and key not in bounds]
    ]
    data = data.squeeze(
        [key for key, size in data.sizes.items() if size == 1 and key != along], drop=True
    )
    if (points := math.prod(data.sizes.values()) // data.sizes.get(along, 1)) > _MOST_POINTS:
        raise RecordError(f"{name} is a grid of {points:,} points. Cut out the one that you want.")
    if not data.data_vars:
        raise RecordError(f"{name} has no variable that runs in time. Check the file.")
    check_rows(name, points * data.sizes[along])
    frame = data.to_dataframe().reset_index()
    for key, each in data.data_vars.items():
        if "flag_meanings" in each.attrs and "flag_values" in each.attrs:
            words = zip(
                each.attrs["flag_values"], each.attrs["flag_meanings"].split(), strict=False
            )
            frame[key] = frame[key].replace(dict(words))
        elif unit := each.attrs.get("units"):
            frame = frame.rename(columns={key: f"{key} ({unit})"})
    return frame if along in data.variables else frame.drop(columns=along)


def _from_json(name: str, content: bytes) -> pd.DataFrame:
    check_size(name, _JSON_EXPANSION * len(content), _JSON_EXPANSION * len(content))
    try:
        try:
            parsed = json.loads(content)
        except json.JSONDecodeError:  # perhaps a record on each line
            parsed = [json.loads(line) for line in content.splitlines() if line.strip()]
        tables = dict(_tables(parsed, ""))
    except (ValueError, RecursionError) as error:
        raise _damaged(name, "JSON") from error
    longest = max(map(len, tables.values()), default=0)
    tables = {path: table for path, table in tables.items() if 10 * len(table) > longest > 0}
    if not tables:
        raise RecordError(f"{name} holds no list of records. Check that it is the right file.")
    if len(tables) == 1:
        return tables.popitem()[1]
    return pd.concat(
        [table.assign(series=path) for path, table in tables.items()], ignore_index=True
    )


def _tables(node: Any, path: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Lists of records, columns of one length, and values by their date."""
    items = (
        node if isinstance(node, dict) else dict(enumerate(node)) if isinstance(node, list) else {}
    )
    children = list(items.values())
    if isinstance(node, list) and children and not any(map(_holds_table, children[:20])):
        if all(isinstance(child, dict) for child in children):
            records = [child.get("properties", child) for child in children]  # as GeoJSON has them
            yield path, pd.json_normalize(records).map(_cell)
        else:
            yield path, pd.DataFrame([c if isinstance(c, list) else [c] for c in children])
    elif isinstance(node, dict) and (columns := _columns(node)):
        yield path, pd.DataFrame(columns)
    elif len(items) > 9 and all(str(key)[:4].isdecimal() for key in items) and _are_plain(children):
        yield path, pd.DataFrame({"time": [*items], path.rpartition(".")[2] or "value": children})
    else:
        for key, child in items.items():
            yield from _tables(child, f"{path}.{key}".removeprefix("."))


def _holds_table(node: Any, depth: int = 0) -> bool:
    children = (
        list(node.values()) if isinstance(node, dict) else node if isinstance(node, list) else []
    )
    return (depth > 0 and len(children) > 40) or any(_holds_table(c, depth + 1) for c in children)


def _columns(node: dict[str, Any]) -> dict[str, Any]:
    lists = {key: item for key, item in node.items() if isinstance(item, list) and _are_plain(item)}
    longest = max(map(len, lists.values()), default=0)
    columns = {key: item for key, item in lists.items() if len(item) == longest}
    return columns if len(columns) > 1 and longest > 4 else {}


def _are_plain(items: list[Any]) -> bool:
    return not any(isinstance(item, dict | list) for item in items)


def _cell(item: Any) -> Any:
    return " ".join(map(str, item)) if isinstance(item, list) else item
