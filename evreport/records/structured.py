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
from evreport.records.netcdf import from_xarray, with_months_decoded

_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[\[{\"]|\[\s*-?[\d.]+\s*,)")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n")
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
        _check_texts(name, content, parquet, arrow)
        return file.read().to_pandas()
    except (arrow.ArrowException, OSError) as error:
        raise _damaged(name, "Parquet") from error


def _check_texts(name: str, content: bytes, parquet: Any, arrow: Any) -> None:
    """Parquet stores a repeated text or prefix once, so its metadata understates the size."""
    compute, about = import_module("pyarrow.compute"), parquet.read_metadata(io.BytesIO(content))
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(about.num_columns)]
    texts = [chunk for chunk in chunks if chunk.physical_type.endswith("BYTE_ARRAY")]
    paths = {chunk.path_in_schema for chunk in texts}
    by_delta = {x.path_in_schema for x in texts if any("DELTA" in kind for kind in x.encodings)}

    def expanded(array: Any) -> int:
        if arrow.types.is_dictionary(array.type):
            lengths = compute.binary_length(array.dictionary).take(array.indices)
            return int(compute.sum(lengths).as_py() or 0)
        if arrow.types.is_struct(array.type):
            return sum(map(expanded, array.flatten()))
        return expanded(array.values) if arrow.types.is_nested(array.type) else int(array.nbytes)

    file, size = parquet.ParquetFile(io.BytesIO(content), read_dictionary=paths - by_delta), 0
    for batch in file.iter_batches(64 if by_delta else 65_536, columns=[*paths]) if paths else ():
        check_size(name, len(content), size := size + sum(map(expanded, batch.columns)))


def _from_netcdf(name: str, content: bytes) -> pd.DataFrame:
    xarray, netcdf = (_library(module, name, "netcdf") for module in ("xarray", "netCDF4"))
    try:
        with netcdf.Dataset("memory", memory=content) as file:
            sizes = (8 * math.prod(variable.shape) for variable in file.variables.values())
            check_size(name, len(content), sum(sizes))
            store = xarray.backends.NetCDF4DataStore(file)
            raw = with_months_decoded(xarray.open_dataset(store, decode_cf=False))
            return from_xarray(name, xarray.decode_cf(raw, decode_timedelta=False))
    except (OSError, RuntimeError, OverflowError, ValueError) as error:
        raise error if isinstance(error, RecordError) else _damaged(name, "NetCDF") from error


def _from_json(name: str, content: bytes) -> pd.DataFrame:
    check_size(name, _JSON_EXPANSION * len(content), _JSON_EXPANSION * len(content))
    try:
        try:
            parsed = json.loads(content)
        except json.JSONDecodeError:  # perhaps a record on each line
            parsed = [json.loads(line) for line in content.splitlines() if line.strip()]
        links = parsed.pop("links", ()) if isinstance(parsed, dict) else ()
        tables = dict(_tables(parsed, ""))
    except (ValueError, RecursionError) as error:
        raise _damaged(name, "JSON") from error
    longest = max(map(len, tables.values()), default=0)
    tables = {path: table for path, table in tables.items() if 10 * len(table) > longest > 0}
    if not tables:
        raise RecordError(f"{name} holds no list of records. Check that it is the right file.")
    named = [x.assign(series=path) if len(tables) > 1 else x for path, x in tables.items()]
    frame = pd.concat(named, ignore_index=True)
    frame.attrs["has_next_page"] = isinstance(links, list) and any(
        isinstance(link, dict) and link.get("rel") == "next" for link in links
    )
    return frame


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
