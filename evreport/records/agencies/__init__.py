"""One module a format, with `recognises` and `read`. declared.py lists those that need no code."""

from types import ModuleType

from evreport.records.agencies import (
    bom,
    canada,
    coops,
    eccc_idf,
    ghcn_csv,
    ghcn_dly,
    knmi,
    nrfa_annual,
    nrfa_daily,
    usgs_api,
    usgs_daily,
    usgs_peaks,
    watstore,
)

# Fixed layouts are read from the text. The others are tables, so they survive a spreadsheet.
OF_TEXT: tuple[ModuleType, ...] = (eccc_idf, ghcn_dly, nrfa_annual, watstore)
OF_TABLES: tuple[ModuleType, ...] = (
    bom,
    canada,
    coops,
    ghcn_csv,
    knmi,
    nrfa_daily,
    usgs_api,
    usgs_daily,
    usgs_peaks,
)
