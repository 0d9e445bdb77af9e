"""A CF dataset, from a NetCDF file or from xarray, as a table with a row for each time."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from evreport.core.errors import RecordError
from evreport.records.limits import check_rows
from evreport.records.tables import calendars

LEGEND = "evreport_legend"  # a frame's attribute: lines that say what its columns hold
_MOST_POINTS = 200
_FINAL_ERA5 = 1  # `expver`; 5 is the provisional release of the latest months


def has_times(data: Any) -> bool:
    """Whether a DataArray or a Dataset is dated. An index that only counts is not."""

    def is_dated(key: Any, each: Any) -> bool:
        is_year = key in ("year", "time") and each.dtype.kind in "iuf" and each.size > 0
        return _holds_dates(each) or (is_year and 1600 <= each.min() <= each.max() <= 2500)

    coordinates = [(key, each) for key, each in data.coords.items() if each.ndim == 1]
    return hasattr(data, "data_vars") or any(is_dated(*item) for item in coordinates)


def with_months_decoded(data: Any) -> Any:
    """Times in "months since" or "years since" an origin, which xarray declines to decode."""
    for key, each in list(data.variables.items()):
        if calendars.counts_months(units := str(each.attrs.get("units", ""))):
            bounds = each.attrs.get("bounds")
            for name in (key, *[bounds] * (bounds in data.variables)):
                counts = data.variables[name]
                times = calendars.from_counts(counts.values.astype(float).ravel(), units).times
                kept = {k: v for k, v in counts.attrs.items() if k == "bounds"}
                data = data.assign({name: (counts.dims, times.reshape(counts.shape), kept)})
    return data


def from_xarray(name: str, data: Any) -> pd.DataFrame:
    """A column for each variable that runs in time, with its unit, and flags in their own words."""
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    data = with_months_decoded(data)
    timely = [
        key
        for key, each in data.variables.items()
        if each.ndim == 1 and (_holds_dates(each) or key in ("time", "year"))
    ]
    if not timely:
        raise RecordError(f"{name} has no time coordinate. Give a series at one point.")
    along = data[timely[0]].dims[0]
    bounds = {_attribute(each, "bounds") for each in data.variables.values()}
    data = _stamped_at_start(data, timely[0])
    data = data[
        [key for key, each in data.data_vars.items() if along in each.dims and key not in bounds]
    ]
    if not data.data_vars:
        raise RecordError(f"{name} has no variable that runs in time. Check the file.")
    data = _with_one_version(data)
    data = data.squeeze(
        [key for key, size in data.sizes.items() if size == 1 and key != along], drop=True
    )
    if (points := math.prod(data.sizes.values()) // data.sizes.get(along, 1)) > _MOST_POINTS:
        raise RecordError(f"{name} is a grid of {points:,} points. Cut out the one that you want.")
    check_rows(name, points * data.sizes[along])
    frame = _with_flags(data.to_dataframe().reset_index(), data)
    frame = frame if along in data.variables else frame.drop(columns=along)
    frame.attrs = {LEGEND: [*_legend(data)]}
    return frame


def _legend(data: Any) -> Iterator[str]:
    for key, each in data.data_vars.items():
        names = " ".join(str(each.attrs.get(x, "")) for x in ("standard_name", "long_name"))
        if words := re.findall(r"[^\W_]+", names):
            yield f"{key}: {' '.join(words)}"


def _holds_dates(variable: Any) -> bool:
    is_cftime = variable.dtype == object and hasattr(next(variable.values.flat, None), "calendar")
    is_counted = calendars.counts_months(str(variable.attrs.get("units", "")))
    return variable.dtype.kind == "M" or "calendar" in variable.encoding or is_cftime or is_counted


def _attribute(variable: Any, name: str) -> Any:
    """xarray moves some attributes to the encoding as it opens a file."""
    return variable.attrs.get(name, variable.encoding.get(name))


def _stamped_at_start(data: Any, time: str) -> Any:
    """A total that is stamped at the end of its interval belongs to the day or year before."""
    bounds = data.variables.get(_attribute(data[time], "bounds"))
    if bounds is None or bounds.shape != (data[time].size, 2):
        return data
    starts, ends = np.sort(bounds.values, axis=1).T
    if not (data[time].values == ends).all():
        return data
    return data.assign_coords({time: data[time].variable.to_base_variable().copy(data=starts)})


def _with_one_version(data: Any) -> Any:
    """ERA5's final values, and its provisional ones where there are no others yet."""
    if "expver" not in data.variables:
        return data
    names, versions = list(data.data_vars), data["expver"].astype(int)
    if "expver" in data.dims:
        first, *later = (data.isel(expver=i, drop=True) for i in np.argsort(versions.values))
        is_final = first[names[0]].notnull() & bool(versions.min() == _FINAL_ERA5)
        for other in later:
            first = first.fillna(other)
        data = first.assign({key: first[key].assign_attrs(data[key].attrs) for key in names})
    else:
        is_final = (versions == _FINAL_ERA5).drop_vars("expver", errors="ignore")
        data = data.drop_vars("expver")
    if is_final.all():
        return data
    meanings = {"flag_values": [0, 1], "flag_meanings": "provisional good"}
    data = data.assign(expver=is_final.astype(int).assign_attrs(meanings))
    for key in set(names) - {"expver"}:
        own = _attribute(data[key], "ancillary_variables") or ""
        data[key] = data[key].assign_attrs(ancillary_variables=f"{own} expver")
    return data


def _with_flags(frame: pd.DataFrame, data: Any) -> pd.DataFrame:
    """The heading of a flag names the variables that it describes."""
    headings, variables = {}, data.data_vars
    for key, each in variables.items():
        is_named_flag = str(each.attrs.get("standard_name", "")).endswith("_flag")
        if "flag_meanings" in each.attrs or is_named_flag:
            frame[key] = _in_words(frame[key], each.attrs)
            owners = [
                str(other)
                for other, about in variables.items()
                if key in str(_attribute(about, "ancillary_variables")).replace(",", " ").split()
            ]
            headings[key] = f"{key} (flag of {', '.join(owners)})" if owners else key
            continue
        if unit := each.attrs.get("units"):
            headings[key] = f"{key} ({unit})"
        low, high = _valid_range(each)
        if each.dtype.kind in "iuf" and (outside := (frame[key] < low) | (frame[key] > high)).any():
            frame[f"valid range (flag of {key})"] = np.where(outside, "invalid", "valid")
    return frame.rename(columns=headings)


def _in_words(flags: pd.Series, attributes: dict[str, Any]) -> pd.Series:
    words = str(attributes.get("flag_meanings", "")).split()
    values, masks = (_integers(attributes.get(name, ())) for name in ("flag_values", "flag_masks"))

    def meaning(flag: Any) -> Any:
        if pd.isna(flag) or not re.fullmatch(r"-?\d+(\.0)?", str(flag)):
            return flag
        number = int(float(flag))
        if not masks:
            return dict(zip(values, words, strict=False)).get(number, number)
        tests = zip(masks, values or masks, words, strict=False)
        return " ".join(word for mask, value, word in tests if number & mask == value) or "good"

    return flags.map({flag: meaning(flag) for flag in flags.dropna().unique()})


def _integers(given: Any) -> list[int]:
    if isinstance(given, str):
        return [int(number) for number in re.findall(r"-?\d+", given)]
    return [int(number) for number in np.atleast_1d(given)]


def _valid_range(variable: Any) -> tuple[float, float]:
    """CF states it in the packed numbers, though some publishers give the unpacked ones."""
    attributes, limits = variable.attrs, []
    scale, offset = variable.encoding.get("scale_factor", 1), variable.encoding.get("add_offset", 0)
    stated = np.atleast_1d(attributes.get("valid_range", ()))
    for side, (name, open_end) in enumerate([("valid_min", -math.inf), ("valid_max", math.inf)]):
        limit = np.asarray(stated[side] if len(stated) == 2 else attributes.get(name, open_end))
        if limit.size != 1 or limit.dtype.kind not in "iuf":
            limit = np.asarray(open_end)
        is_packed = limit.dtype.kind in "iu" and (scale, offset) != (1, 0)
        value = float(limit.item() * scale + offset) if is_packed else float(limit.item())
        limits.append(value + (2 * side - 1) * 1e-6 * abs(value))  # single precision
    return min(limits), max(limits)
