"""Which letters a font has."""

from collections.abc import Iterable
from pathlib import Path

from matplotlib.ft2font import FT2Font


def letters_without_font(text: str, files: Iterable[Path]) -> set[str]:
    missing = {letter for letter in set(text) if letter.isprintable()}
    for path in files:
        if missing:
            font = FT2Font(str(path))
            missing = {letter for letter in missing if not font.get_char_index(ord(letter))}
    return missing
