"""The kinds of variable, each declared once. Loads nothing heavy.

docs/methods/combined.md says how the priors were chosen, and record-length.md how the aims were.
"""

import re
from dataclasses import dataclass
from typing import Literal

from evreport.core.errors import InputError

KindName = Literal[
    "flow", "rain", "wind", "wave", "sea-level", "river-level", "temperature", "other"
]
GENERAL_PRIOR = (0.1, 0.25)


@dataclass(frozen=True)
class ChangePrior:
    """The mean and standard deviation of the change for each °C of global warming, or each decade.

    With a true zero the `rate` is a share of the value. Otherwise it is in this `unit`, and
    `in_sds` gives it in standard deviations of a record whose own unit is not known.
    """

    covariate: Literal["time", "warming"]
    rate: tuple[float, float] = (0.0, 0.0)
    unit: str | None = None
    in_sds: tuple[float, float] = (0.0, 0.15)
    follows_mean: bool = False  # the extremes rise and fall with the mean of a series


@dataclass(frozen=True)
class Kind:
    """`formats`, `units`, `names` and `usual_units` are patterns, and are tried in that order."""

    noun: str = "value"  # for a value, where its heading gives none
    event: str = "event"
    peers: str = "records of many kinds"  # which its prior draws on
    neighbours: str = "neighbouring gauges"
    history: str = "historic events"
    title: str = "extremes in general"  # what the prior was learnt from
    has_zero: bool = False  # so that ratios of values mean something
    shape_prior: tuple[float, float] | None = None  # the GEV's mean and sd, if not the general one
    is_prior_judged: bool = False  # and not learnt from records of this kind
    shape_per_lcv: float = 0.0  # what the mean gains as the L-CV rises beyond 0.3
    censored_share: float | None = None  # of the median, below which a value is only "small"
    suits_minima: bool = False  # or else they take the general prior
    assumes_one_storm_type: bool = False
    uses_neighbours: bool = True  # or else they are only a check
    has_archives: bool = False  # its great events were written down before there were gauges
    aim: tuple[float, str] | None = None  # for the standard error: a size, and its unit or "%"
    change: ChangePrior = ChangePrior("time")
    change_of_minima: ChangePrior | None = None  # if it differs
    changes_after_step: bool = False  # a step leaves its gradual change going on
    causes_of_step: str = "a change of instrument, site or method"
    formats: str | None = None
    units: str | None = None
    names: str | None = None
    usual_units: str | None = None

    @property
    def may_stop_at_zero(self) -> bool:
        """A kind that no name identifies could be anything."""
        return self.has_zero or self.names is None


KINDS: dict[KindName, Kind] = {
    "wave": Kind(
        "wave height",
        event="storm",
        neighbours="neighbouring buoys",
        history="historic storms",
        title="wave heights",
        has_zero=True,
        shape_prior=(0.0, 0.2),
        is_prior_judged=True,
        aim=(10, "%"),
        assumes_one_storm_type=True,
        change=ChangePrior("warming", (0.0, 0.1)),
        causes_of_step="a change of buoy, mooring or model",
        names=r"\bwaves?\b|\bhs\b|\bv?hm0\b|\bswh\b|\bhsig\b|wvht|wellenh|golfhoogte|\bhoule|vagues?\b"
        r"|oleaje|\bolas?\b|\bond[ae]s?\b|bølge|våghöjd|aallon|波高|浪高|파고",
    ),
    "sea-level": Kind(
        "still water level",
        event="surge event",
        neighbours="neighbouring tide gauges",
        history="historic flood marks",
        has_archives=True,
        aim=(0.2, "m"),
        change=ChangePrior("time", (30, 40), "mm", (0.2, 0.3), follows_mean=True),
        changes_after_step=True,
        causes_of_step="a change of datum, gauge or harbour works",
        formats="NOAA CO-OPS",
        names=r"sea[ -]?(surface |water )?(level|height|elevation)|\btides?\b|tidal (level|height)"
        r"|surge|\bmar[ée]+a?s?\b|n[ií]ve(l|au) d\w+ (la )?m[ae]r\b|livello del mare|meeresspiegel"
        r"|zeespiegel|getij|havs?(vattenstånd|nivå)|meriveden|潮位|海面水位|조위",
        uses_neighbours=False,
    ),
    "river-level": Kind(
        "level",
        event="flood",
        history="historic flood marks",
        has_archives=True,
        causes_of_step="a change of datum, channel or gauge, or a dam",
        names=r"\bstage\b|\bga(u)?ge height|river level|^cotas?\b|n[ií]vel d\w+ r[ií]o|idrometric"
        r"|hidrom[eé]tric|stan wody|vodní stav|河川水位",
    ),
    "flow": Kind(
        "flow",
        event="flood",
        peers="similar rivers",
        neighbours="neighbouring catchments",
        history="historic floods",
        title="river floods",
        has_zero=True,
        shape_prior=(0.12, 0.18),
        shape_per_lcv=0.7,
        censored_share=0.5,
        has_archives=True,
        aim=(20, "%"),
        change=ChangePrior("warming", (0.05, 0.17)),
        change_of_minima=ChangePrior("warming", (0.0, 0.17)),
        causes_of_step="a dam, a diversion, urban growth or a new rating",
        units=r".*(m|ft)[3³]/(s|d|day|sec)|m?l/[sd]|cfs|cumecs?",
        names=r"discharge|\b(stream|in|out)?flows?\b(?! (level|depth))|d[eé]bie?t|caudal"
        r"|(ab|durch)flu(ss|ß)|\bgasto|vaz(ão|ao|ões|oes)|portata|afvoer|va(nn|nd|tten)f[øöo]e?ring"
        r"|virtaama|przep[łl]yw|pr[ůu]tok|pri?etok|vízhozam|расход|流量|유량"
        r"|volume transport in river",
    ),
    "rain": Kind(
        "rainfall depth",
        event="storm",
        peers="other rain gauges",
        history="historic storms",
        title="heavy rainfall",
        has_zero=True,
        shape_prior=(0.1, 0.12),
        aim=(15, "%"),
        change=ChangePrior("warming", (0.07, 0.1)),
        change_of_minima=ChangePrior("warming", (0.0, 0.1)),
        causes_of_step="a moved or changed gauge, or a new reading interval",
        names=r"\brain(fall|rate)?(\b|\d)|pr[eé]cip|prcp|^(rr|pr|tp|ppt|pcp|rx\dday)$|neerslag"
        r"|niederschlag|\bregen|sademäärä|nederb[öo]rd|nedb[øo]e?r|\bplu(ie|vio)|lluvia|chuva"
        r"|pioggia|\bopad|srážk|csapadék|осадк|降水|降雨|雨量|강수|강우",
    ),
    "wind": Kind(
        "wind speed",
        event="storm",
        peers="wind stations in the Netherlands",
        neighbours="neighbouring stations",
        history="historic storms",
        title="strong winds",
        has_zero=True,
        shape_prior=(-0.05, 0.12),
        aim=(7, "%"),
        assumes_one_storm_type=True,
        change=ChangePrior("warming", (0.0, 0.1)),
        causes_of_step="a moved or changed anemometer, or new shelter around it",
        names=r"\bwind(\b|speed|gust|geschw|spitze|snelheid|sto+t)|\bgusts?\b|wspd|\bböen?\b"
        r"|\b(by|middel)?vind(\b|hast|styrk|kast)|tuulen|\bvent\b|rafale|\bvi?ento\b|r[aá]faga"
        r"|\bracha|rajada|raffica|wiatr|ветр|風速|风速|풍속",
        usual_units=r"km/h|m/s|mph|kn|kt|knots",
    ),
    "temperature": Kind(
        "temperature",
        peers="other weather stations",
        neighbours="neighbouring stations",
        title="extreme temperatures",
        shape_prior=(-0.2, 0.12),
        suits_minima=True,
        uses_neighbours=False,
        aim=(1, "°C"),
        change=ChangePrior("warming", (1.5, 1.5), "°C", (0.8, 0.8)),
        change_of_minima=ChangePrior("warming", (2.0, 1.5), "°C", (0.8, 0.8)),
        changes_after_step=True,
        causes_of_step="a moved station, a new screen, or a run of exceptional years",
        units=r"°[CF]|deg ?[CF]",
        names=r"\btemp\b|temp[eé]ratu|\bt ?(max|min)\b|^(tx|tn|t2m|tas(max|min)?)$"
        r"|lämpötila|teplota|hőmérséklet|температур|気温|气温|氣溫|기온",
    ),
    "other": Kind(has_archives=True),
}
# These are measured beside the kinds above, and borrow their words and units.
_OF_NO_KIND = (
    r"dire[cçz]|\bdir\b|richt[ui]ng|retning|riktning|suunta|[風风]向|풍향|p[eé]r[ií]od|current"
    r"|velocity|snow|schnee|sneeuw|neige|\bni?eve\b|\bsn[øö]|雪|duration|\bcount\b|\bdays\b"
    r"|pressure|evapo|humidity|radiation"
)
# These name a place or a datum, and say nothing of what was measured.
_ASIDES = r"above (mean )?sea[ -]level|\b(wind|rain) (river|creek|lake)|\bover the period"


def checked_kind(name: str) -> KindName:
    if name not in KINDS:
        raise InputError(f"The kind must be one of {', '.join(sorted(KINDS))}, not {name!r}.")
    return name


def is_of_no_kind(words: str | None) -> bool:
    return re.search(_OF_NO_KIND, _spaced(words), re.I) is not None


def inferred_kind(
    file_format: str | None, variable: str | None, unit: str | None, description: str | None = None
) -> KindName:
    """A length alone, such as metres or millimetres, settles nothing.

    `description` is what the file says of the values outside their heading.
    """
    clues = [("formats", re.fullmatch, file_format), ("units", re.fullmatch, unit)]
    for words in (variable, description):
        if is_of_no_kind(words):
            break
        clues += [("names", re.search, _spaced(words))]
    else:
        clues += [("usual_units", re.fullmatch, unit)]
    for field, matches, text in clues:
        for key, kind in KINDS.items():
            if text and (pattern := getattr(kind, field)) and matches(pattern, text, re.I):
                return key
    return "other"


def _spaced(words: str | None) -> str:
    spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", words or "")
    return re.sub(_ASIDES, "", spaced, flags=re.I)
