"""Users' pictures, such as a logo or a site photograph, in the forms that the formats take."""

import base64
import io
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from evreport.core.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_PIXELS = (2000, 2000)
_TEXT_WIDTH, _MOST_HEIGHT = 482, 320  # points


@lru_cache(maxsize=16)
def opened_image(name: str, content: bytes) -> "Image":
    """An SVG is drawn here, so that nothing in it can run or fetch in a reader's browser."""
    from PIL import Image, ImageOps

    try:
        drawn = _rasterised(name, content) if name.lower().endswith(".svg") else content
        with Image.open(io.BytesIO(drawn)) as file:
            file.thumbnail(_MOST_PIXELS)
            upright = ImageOps.exif_transpose(file) or file
            return upright.convert("RGB" if file.format in ("JPEG", "MPO") else "RGBA")
    except (OSError, Image.DecompressionBombError) as error:
        raise _not_an_image(name) from error


def encoded(image: "Image") -> bytes:
    """A photograph stays a JPEG, which is a tenth of the size."""
    buffer = io.BytesIO()
    image.save(buffer, "jpeg" if image.mode == "RGB" else "png", quality=90)
    return buffer.getvalue()


def width_share(image: "Image") -> float:
    """Of the text's width. It is neither enlarged beyond its pixels nor taller than half a page."""
    return min(
        1, 0.75 * image.width / _TEXT_WIDTH, _MOST_HEIGHT * image.width / image.height / _TEXT_WIDTH
    )


def framed(image: "Image") -> bytes:
    """As an SVG of the text's width, which is what a layout takes a figure to be."""
    width = _TEXT_WIDTH * width_share(image)
    height, kind = width * image.height / image.width, "jpeg" if image.mode == "RGB" else "png"
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{_TEXT_WIDTH}pt" height="{height:.2f}pt" viewBox="0 0 {_TEXT_WIDTH} {height:.2f}">'
        f'<image x="{(_TEXT_WIDTH - width) / 2:.2f}" width="{width:.2f}" height="{height:.2f}" '
        f'xlink:href="data:image/{kind};base64,{base64.b64encode(encoded(image)).decode()}"/></svg>'
    ).encode()


def _rasterised(name: str, content: bytes) -> bytes:
    try:
        import typst
    except ImportError as error:
        raise InputError(f"An SVG needs the typst package. Give {name} as a PNG.") from error
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "image.svg").write_bytes(content)
        source = Path(folder) / "image.typ"
        page = "#set page(width: auto, height: auto, margin: 0pt, fill: none)"
        source.write_text(f'{page}\n#image("image.svg", width: 6in)')
        try:
            return bytes(typst.compile(str(source), format="png", ppi=300))
        except typst.TypstError as error:
            raise _not_an_image(name) from error


def _not_an_image(name: str) -> InputError:
    return InputError(f"{name} is not a PNG, JPEG or SVG image. Save it as one of those.")
