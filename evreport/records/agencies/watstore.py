"""USGS annual peaks in the fixed columns of WATSTORE, which PeakFQ reads."""

import re
from collections.abc import Sequence
from dataclasses import replace

from evreport.records.agencies import usgs_peaks
from evreport.records.agencies.common import table_of
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions

_HEADINGS = ("site_no", "peak_dt", "peak_va", "peak_cd", "gage_ht", "gage_ht_cd")


def recognises(start: str) -> bool:
    return bool(re.search(r"^3[ \d]{8}[ \d]{7}(1[6-9]|20)\d\d[ \d]{4}[ \d.]{7}", start, re.M))


def read(file: str, text: str, options: ReadOptions) -> Observations:
    peaks: dict[int, Sequence[str]] = {}
    names = []
    for row, line in enumerate(text.split("\n"), start=1):
        if line.startswith("N"):
            names.append([f"# USGS {line[1:16].strip()} {line[16:64].strip()}"])
        elif line.startswith("3"):
            date = "-".join(part.strip() or "0" for part in (line[16:20], line[20:22], line[22:24]))
            peaks[row] = (line[1:16], date, line[24:31], line[31:43], line[46:54], line[54:58])
    found = usgs_peaks.read(replace(table_of(file, _HEADINGS, peaks), preamble=names), options)
    found.format = "USGS WATSTORE peaks"
    return found
