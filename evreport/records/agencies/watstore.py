"""USGS annual peaks in the fixed columns of WATSTORE, which PeakFQ reads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from evreport.records.agencies import usgs_peaks
from evreport.records.agencies.common import table_of
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions

_HEADINGS = ("site_no", "peak_dt", "peak_va", "peak_cd", "gage_ht", "gage_ht_cd", "year_last_pk")
_PEAK = re.compile(
    r"^3(?=[\w .-]{15}(1[6-9]|20)\d\d[ \d]{4}[ \d.eE+-]{7}) *[\w.-]{0,15} *(?<=^.{16})", re.M
)


def recognises(start: str) -> bool:
    return _PEAK.search(start) is not None


def read(file: str, text: str, options: ReadOptions) -> Observations:
    peaks: dict[int, Sequence[str]] = {}
    names = []
    for row, line in enumerate(text.split("\n"), start=1):
        if line.startswith("N"):
            names.append([f"# USGS {line[1:16].strip()} {line[16:64].strip()}"])
        elif line.startswith("3"):
            date = "-".join(part.strip() or "0" for part in (line[16:20], line[20:22], line[22:24]))
            peaks[row] = (line[1:16], date, line[24:31], line[31:43], *_stage(line), line[55:59])
    found = usgs_peaks.read(replace(table_of(file, _HEADINGS, peaks), preamble=names), options)
    found.format = "USGS WATSTORE peaks"
    return found


def _stage(line: str) -> tuple[str, str]:
    """With its codes, which may touch it. A point among those is a stage typed too far right."""
    return (line[43:55], "") if "." in line[51:55] else (line[43:51], line[51:55])
