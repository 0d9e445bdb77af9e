"""Quality flags: which columns hold a value's, and what each flag means."""

import re
from collections.abc import Mapping

import numpy as np

from evreport.records.observations import Observations
from evreport.records.tables import headings
from evreport.records.tables.numbers import looks_like_number
from evreport.records.tables.table import Column, Table

Legend = Mapping[str, str]  # from a flag to words, which `meaning` understands

# In order, since "not valid" must not be read as "valid".
_MEANINGS = {
    "good": r"no (quality control|qc)|not (suspect|flagged|failed|evaluated)"
    r"|no errors?",
    "provisional": r"provisional|preliminary|un(checked|verified|validated)|not (checked|verified)",
    "missing": r"missing|null|no data|absent|manquant\w*|fehlt?\w*|amount uncertain|may or may not",
    "multi-day": r"accumulated|multi.?day|cumul\w+|acumulad\w",
    "flagged": r"suspect\w*|suspicious|doubtful|dubious|questionable|bad|invalid|erroneous|error"
    r"|wrong|rejected|fail(ed)?|spike|improbable|unreliable|unusable|douteu\w+|zweifelhaft"
    r"|not (to be )?(used?|valid|recommended)|fehlerhaft|verdacht|du(vi)?dos\w|sospech\w+",
    "historic": r"historic(al)?",
    "estimated": r"estimated?|interpolated|infilled|estim[aé]\w*|geschätzt",
    "ice": r"ice",
    "part-day": r"incomplete|partial",
    "": r"good|ok(ay)?|valid\w*|correct|approved|complete|verified|checked|pass(ed)?|used?"
    r"|trace|fair",
}
_SET_ASIDE = ("flagged", "multi-day", "historic")
_PAIR = re.compile(
    r"(?:^|[\s(,;#])['\"]?(-?\w{1,3}|[*#^†])['\"]?\s*(?:=|:|,|\s-\s|\sfor\s)\s*['\"]?([^\W\d][^;,=)\n]*)"
)
_MOST_FLAGS = 12
_OWNERS = re.compile(r"\(flag of (.+)\)$")
_NO_FLAG = ("NA", "N/A", "<NA>", "NaN", "nan", "None", "null", "NULL")  # an empty cell, exported


def meaning(words: str) -> str | None:
    """One of the keys above, "" for a good value, or None if the words are not known."""
    for name, pattern in _MEANINGS.items():
        if re.search(rf"(?i)\b({pattern})\b", words.replace("_", " ")):
            return "" if name == "good" else name
    return None


def holds_flags(table: Table, index: int) -> bool:
    name, sample = headings.words(table.headings[index]), table.column(index).sample()
    if _OWNERS.search(table.headings[index]):
        return True
    if headings.STATION.fullmatch(name) or headings.QUANTITY.fullmatch(name):
        return False
    is_few = len(set(sample)) <= _MOST_FLAGS
    if not name:  # a few letters, after the values
        return is_few and all(len(t) <= 12 and not re.search(r"\d", t) for t in sample)
    others = map(headings.words, table.headings)
    is_of_another = any(name in (f"q{other}", f"q {other}") for other in others if other)
    is_named = headings.FLAG.fullmatch(name) or is_of_another
    return bool(is_named) and (is_few or not any(map(looks_like_number, sample)))


def flag_columns(table: Table, values: int) -> list[int]:
    """Those named after the values or following them. Failing both, the table's only ones."""
    names = [headings.words(heading).replace(" ", "") for heading in table.headings]
    flags = [i for i in range(len(names)) if i != values and holds_flags(table, i)]
    stated = {
        i: match[1].split(", ") for i in flags if (match := _OWNERS.search(table.headings[i]))
    }
    flags = [i for i in flags if i not in stated]
    own_name = table.headings[values].partition(" (")[0]

    def owner(index: int) -> int | None:
        own = names[index]
        stems = (own.removeprefix("q"), own.removeprefix("flag"))
        named = [i for i, name in enumerate(names) if name and i not in (*flags, *stated)]
        named = [i for i in named if names[i] in stems or own.startswith(names[i].ljust(2))]
        return max(named, key=lambda i: len(names[i]), default=None)

    unowned = [i for i in flags if owner(i) is None]
    following = [i for i in unowned if i > values and all(j in flags for j in range(values + 1, i))]
    found = [i for i in flags if owner(i) == values] + following
    found += [i for i, owners in stated.items() if own_name in owners]
    named = [i for i in unowned if names[i]]
    is_one_run = bool(named) and named[-1] - named[0] < len(named)
    return found or (named if is_one_run else [])


def legend_of(table: Table, heading: str) -> tuple[Legend, Legend]:
    """What the file says that its flags mean: where it names this column, and elsewhere."""
    lines = table.preamble_text.split("\n")
    names = [h for h in table.headings if h and h != heading]
    own = [heading, *(line for line in lines if heading and heading in line)]
    general = [line for line in lines if not any(len(n) > 3 and n in line for n in names)]
    return dict(_PAIR.findall("\n".join(own))), dict(_PAIR.findall("\n".join(general)))


def apply_flags(found: Observations, column: Column, *legends: Legend) -> None:
    """Earlier legends prevail. A flag that none explains is unknown, unless it is the usual one."""
    places, texts = column.distinct()
    explained = {text for legend in legends for text in legend}
    texts = ["" if text in _NO_FLAG and text not in explained else text for text in texts]
    counts = np.bincount(places[~np.isnan(found.values)], minlength=len(texts))
    has_blanks = 5 * counts[[not text for text in texts]].sum() >= counts.sum()
    usual = "" if has_blanks else texts[int(counts.argmax())]
    unknown = np.full(len(texts), "", object)
    for place, text in enumerate(texts):
        said = (meaning(legend[text]) for legend in legends if text in legend)
        name = next((each for each in said if each is not None), meaning(text))
        if name == "missing":
            found.values[places == place] = np.nan
        elif name:
            masks = found.set_aside if name in _SET_ASIDE else found.flags
            masks[name] = masks.get(name, False) | ((places == place) & ~np.isnan(found.values))
        elif text in ("<", ">"):
            found.add_bound("below" if text == "<" else "above", places == place)
        elif name is None and text not in (usual, ""):
            unknown[place] = text
    if unknown.any():
        earlier = "" if found.unknown_flags is None else found.unknown_flags
        found.unknown_flags = np.where(unknown[places] != "", unknown[places], earlier)
