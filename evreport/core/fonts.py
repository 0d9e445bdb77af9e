"""The fonts of figures and documents. They come from dependencies, so all machines agree."""

from importlib.util import find_spec
from pathlib import Path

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
