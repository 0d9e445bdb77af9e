"""Publishers whose files are ordinary tables. Only what a table cannot show is declared here."""

import re
from dataclasses import dataclass, field, replace

from evreport.core.result import Caveat
from evreport.records.observations import Observations
from evreport.records.options import ReadOptions
from evreport.records.tables.flags import Legend
from evreport.records.tables.roles import read_ordinary_table
from evreport.records.tables.table import Table
from evreport.records.units import known_unit


@dataclass(frozen=True)
class Publisher:
    """The patterns are searched for in the lines above the data, the headings and the first row."""

    format: str
    credit: str | None
    sign: str
    legend: Legend = field(default_factory=dict)
    site: str = "(?!)"
    unit: str = "(?!)"
    daily_means: str = "(?!)"
    column: str = "(?!)"  # the heading of the values, unless the user names another
    # By a pattern for the heading: the variable, its unit, and any codes for a gap.
    columns: dict[str, tuple[str, str, *tuple[float, ...]]] = field(default_factory=dict)
    codes: tuple[float, ...] = ()  # for a gap, in any column
    century_from: int | None = None
    station: str | None = None  # a column of which every row must have the same value


def _legend(**meanings: str) -> Legend:
    return {flag: words for words, flags in meanings.items() for flag in flags.split()}


PUBLISHERS = (
    Publisher(
        "NDBC buoy",
        "NOAA National Data Buoy Center",
        sign=r"^#?YY(YY)?\b.*\bMM\b.*\b(WVHT|WSPD)\b",
        century_from=1970,
        columns={
            "WVHT": ("Significant wave height", "m", 99),
            "WSPD": ("Wind speed", "m/s", 99),
            "GST": ("Wind gust", "m/s", 99),
            "DPD": ("Dominant wave period", "s", 99),
            "APD": ("Mean wave period", "s", 99),
            "PRES": ("Sea-level pressure", "hPa", 9999),
            "BAR": ("Sea-level pressure", "hPa", 9999),
            "ATMP": ("Air temperature", "°C", 999),
            "WTMP": ("Sea temperature", "°C", 999),
            "TIDE": ("Water level", "ft", 99),
        },
    ),
    Publisher(
        "GESLA",
        "Global Extreme Sea Level Analysis, and the record's originator",
        sign=r"^# ?FORMAT VERSION(?s:.*)^# ?NULL VALUE",
        legend=_legend(good="0 1", interpolated="2", doubtful="3 4", missing="5"),
        site=r"^# ?SITE NAME (.+)",
    ),
    Publisher(
        "BODC tide gauge",
        "British Oceanographic Data Centre",
        sign=r"^Cycle Date Time ASLV",
        legend=_legend(improbable="M", missing="N", interpolated="T"),
        site=r"^Site: (.+)",
        column=r"ASLV\w+",
        columns={r"ASLV\w*": ("Sea level", "m", -99), "Residual": ("Residual", "m", -99)},
    ),
    Publisher(
        "ECA&D",
        "European Climate Assessment & Dataset",
        sign=r"\bSOUID\b.*\bQ_\w+",
        legend=_legend(valid="0", suspect="1", missing="9"),
        site=r"(?:blended )?series .*of station (.+?)\.?$",
    ),
    Publisher(
        "Environment Agency hydrology",
        "Environment Agency",
        sign=r"^measure,dateTime,date,value",
        unit=r"-(m3s|mAOD|mm|m)-(?:qualified|raw)",
        daily_means=r"-flow-m-86400-",
        station="measure",
    ),
    Publisher(
        "GRDC",
        "Global Runoff Data Centre, Koblenz",
        sign=r"GRDC STATION DATA FILE|^# ?GRDC-No",
        legend=_legend(good="-999 1 900", unusable="99"),
        site=r"^# ?Station: +(.+)",
        daily_means="MEAN DAILY DISCHARGE",
    ),
    Publisher(
        "Environment Canada climate",
        "Environment and Climate Change Canada",
        sign=r"Date/Time.* Flag\b|LOCAL_DATE.*_FLAG|_FLAG.*LOCAL_DATE",
        legend=_legend(
            accumulated="A F",
            missing="C L M N Y",
            estimated="E",
            good="T S",
            incomplete="^",
            provisional="† ‡",
        ),
    ),
    Publisher(
        "eHYD",
        "Hydrographischer Dienst in Österreich",
        sign=r"^HZB-Nummer:",
        site=r"^Messstelle:;(.+)",
        daily_means=r"^Exportzeitreihe:;.*,Mit,T,",
    ),
    Publisher("Campbell TOA5", None, sign=r"\ATOA5,", site=r"\ATOA5,([^,]+)", codes=(-7999, 7999)),
    Publisher(
        "Météo-France",
        "Météo-France",
        sign=r"^NUM_POSTE;NOM_USUEL",
        legend=_legend(valid="0 1 9", doubtful="2"),
        columns={
            r"RR1?": ("Precipitation", "mm"),
            r"T[XNM]?": ("Temperature", "°C"),
            r"FXI|FXI3S": ("Wind gust", "m/s"),
            r"FFM?|FXY": ("Wind speed", "m/s"),
        },
    ),
    Publisher(
        "DWD",
        "Deutscher Wetterdienst",
        sign=r"^STATIONS_ID.MESS_DATUM",
        legend=_legend(good="1 2 3 5 7 8 9 10 -999"),  # QN says how it was checked, not how well
        codes=(-999,),
        columns={
            r"RSK?|R1|RWS_10|RS_0[15]|M[OX]_R[RS]": ("Precipitation", "mm"),
            r"SHK?_TAG": ("Snow depth", "cm"),
            r"FX|FX_10|FX_911|MX_FX": ("Wind gust", "m/s"),
            r"FM?|FF|FF_10": ("Wind speed", "m/s"),
            r"T[XNMG]K|TT_TU|TT_10|MX_T[XN]": ("Temperature", "°C"),
        },
    ),
    Publisher(
        "JMA",
        "Japan Meteorological Agency",
        sign=r"^ダウンロードした時刻",
        legend=_legend(good="8 5", incomplete="4", doubtful="2", missing="0 1"),
    ),
)


def read_declared(table: Table, options: ReadOptions) -> Observations:
    """An ordinary table, with whatever its publisher has declared."""
    first_row = ",".join(str(cells[0]) for cells in table.cells) if len(table.rows) else ""
    top = "\n".join([table.preamble_text, ",".join(table.headings), first_row])

    def search(pattern: str) -> re.Match[str] | None:
        return re.search(pattern, top, re.M)

    publisher = next((each for each in PUBLISHERS if search(each.sign)), None)
    if publisher is None:
        return read_ordinary_table(table, options)
    if publisher.station:
        table = table.one_station(table.named(publisher.station), options.station)[0]
    usual = next((h for h in table.headings if re.fullmatch(publisher.column, h)), None)
    century_from = options.century_from or publisher.century_from
    options = replace(options, column=options.column or usual, century_from=century_from)
    found = read_ordinary_table(table, options, publisher.legend)
    found.format, found.credit = publisher.format, publisher.credit
    if named := search(publisher.site):
        found.site = named[1].strip()
    if unit := search(publisher.unit):
        found.unit = known_unit(unit[1])
    found.blank_codes([*publisher.codes])
    for heading, (variable, usual_unit, *codes) in publisher.columns.items():
        if re.match(rf"({heading})\b", found.column or ""):
            found.variable, found.unit = variable, usual_unit
            found.blank_codes(codes)
    found.caveats += [Caveat("daily-means")] * bool(search(publisher.daily_means))
    return found
