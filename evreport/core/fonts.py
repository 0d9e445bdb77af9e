"""The fonts of figures and documents. They come from dependencies, so all machines agree."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from evreport.core import progress

FAMILIES = ("Source Sans Pro", "DejaVu Sans", "Noto Sans CJK JP")


def _package(name: str) -> Path:
    spec = find_spec(name)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def text_font(style: str = "Regular") -> Path:
    return _package("font_source_sans_pro") / "files" / f"SourceSansPro-{style}.ttf"


def font_files() -> list[Path]:
    """The regular face of each of FAMILIES, in order."""
    return [
        text_font(),
        _package("matplotlib") / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf",
        _package("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf",
    ]


def letters_without_font(text: str, files: Iterable[Path]) -> set[str]:
    from matplotlib.ft2font import FT2Font  # late, since the process that sets a PDF seldom draws

    missing = {letter for letter in set(text) if letter.isprintable()}
    for path in files:
        if missing:
            font = FT2Font(str(path))
            missing = {letter for letter in missing if not font.get_char_index(ord(letter))}
    return missing


def spelt_out(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def spelt_for_want_of_a_font(text: str, missing: set[str], where: str) -> str:
    progress.notify(
        f"No font here has {' '.join(sorted(missing))}, so {where} gives their Unicode numbers. "
        "Install a font that has them, then run `evreport render`."
    )
    return text.translate({ord(letter): spelt_out(letter) for letter in missing})
