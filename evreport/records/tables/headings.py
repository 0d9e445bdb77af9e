"""What a heading says that its column is, in the languages that gauge records come in."""

import re


def _any_of(*words: str) -> re.Pattern[str]:
    """One of these words, alone or among others, as in a bilingual heading."""
    return re.compile(f"(.* )?({'|'.join(words)})( .*)?")


YEAR = _any_of(
    "year|yr|wy|hy|yy|yyyy|aaaa|wateryear|jahr|jaar|ann[ée]e|año|ano|anno|år|rok|vuosi|[ée]v|год|年"
)
DATE = _any_of(
    "date|datetime|timestamp|time|datum|fecha|dat[ao]|day|zeit|tid|epoch|unix\\w*|дата|日期|年月日時?|日付"
)
MONTH = _any_of("month|mnth|mon|mo|mm|monat|maand|mois|m[eê]s|mese|m[åa]ned|månad|месяц|月")
DAY = _any_of("day|dy|dd|tag|dag|jour|d[ií]a|giorno|день|日")
DAY_OF_YEAR = _any_of("doy|yday|jday|day of year|dayofyear|julian( day)?")
HOUR = _any_of("hour|hr|hh|stunde|uur|heure|hora|ora")
MINUTE = re.compile("minute|mi|mn|mm")

STATION = re.compile(
    r"((num|id|code?|codigo|climate|wmo) )?(stations?|site|stn|sta|gauge|gage|poste|estac[aãi]\w+"
    r"|stazione|messstelle|monitoring location)( ?(id|no|nr|number|nummer|name|namn|code|codigo))?"
)
# Rows that differ in one of these are never one record.
QUANTITY = re.compile(r"(param(eter)?|param[eè]tre|variable|element|statistic|series)( .*)?")
UNIT = re.compile(r"units?( of measure| name)?|unit[ée]|einheit|enhet")
# Of rows for the same time, the highest of these replaces the others.
REVISION = re.compile(r"revision|version|nivel ?consistencia")
FLAG = _any_of(
    r"\w*flags?|q[ac]|qf|qn|qcode|qual(ity|ifiers?|it[äaée]\w*|idade)?|kvalitet|kwaliteit|calidad",
    "status|sym|symbol|grade|approval|completeness|valid(ity)?|code|cd|品質情報",
)
COORDINATE = re.compile(r"r?lat|latitude|r?lon|long|longitude|x|y|easting|northing")
LABEL = re.compile(
    r"(.* )?(id|souid|code|cd|rank|index|count|notes?|comments?|remarks?)|no|nr|row|record"
    r"|unnamed \d+|lat|latitude|lon|long|longitude|alti|altitude|dec ?year|doy|day of year"
    r"|.*(均質番号|現象なし情報)"
)


def words(heading: str) -> str:
    """A heading in lower case without its brackets, so that `Flow (mm/year)` is no year."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[（［【].*", "", heading).casefold()))
