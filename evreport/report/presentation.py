"""Document control and a firm's look: all that a report shows beyond its results."""

import datetime
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from evreport.core.errors import InputError
from evreport.core.options import DEFAULT_COLOUR
from evreport.report.images import encoded, opened_image

FONT_SUFFIXES = (".ttf", ".otf")


def _as_text(value: Any) -> Any:
    """TOML types a bare date or number, but here they are labels."""
    return str(value) if isinstance(value, datetime.date | int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Revision(Strict):
    revision: Text = ""
    date: Text = ""
    description: Text = ""
    by: Text = ""


class Control(Strict):
    """A field left empty does not appear in the report."""

    title: Text = ""
    site: Text = ""
    client: Text = ""
    project: Text = ""
    project_number: Text = ""
    document_number: Text = ""
    variable: Text = ""
    datum: Text = ""
    status: Text = ""
    prepared: Text = ""
    prepared_date: Text = ""
    checked: Text = ""
    checked_date: Text = ""
    approved: Text = ""
    approved_date: Text = ""
    commentary: Text = ""
    reliance: Text = ""
    sources: dict[Literal["regional_skew", "prior", "history", "allowance"], Text] = {}
    revisions: tuple[Revision, ...] = ()
    sections: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()


class Font(NamedTuple):
    family: str
    files: list[Path]


class Look(Strict):
    logo: Path | None = None
    colour: str = Field(default=DEFAULT_COLOUR, pattern=r"^#[0-9a-fA-F]{6}$")
    font: str | None = None  # a font file, or the name of an installed family
    paper: Annotated[Literal["a4", "letter"], BeforeValidator(lambda v: str(v).lower())] = "a4"
    draft: bool = False
    templates: Path | None = None
    word_template: Path | None = None

    @property
    def font_is_file(self) -> bool:
        return self.font is not None and self.font.lower().endswith(FONT_SUFFIXES)

    @cached_property
    def own_font(self) -> Font | None:
        if self.font is None:
            return None
        from matplotlib import font_manager, ft2font

        if self.font_is_file:
            try:
                return Font(ft2font.FT2Font(self.font).family_name, [Path(self.font)])
            except (OSError, RuntimeError) as error:
                raise InputError(f"{self.font} is not a font file. Give a .ttf or .otf.") from error
        faces = [f for f in font_manager.fontManager.ttflist if f.name.lower() == self.font.lower()]
        if not faces:
            raise InputError(f"No font {self.font!r} is installed. Give the path of its .ttf file.")
        return Font(faces[0].name, sorted({Path(face.fname) for face in faces}))

    @cached_property
    def logo_png(self) -> bytes | None:
        """One form for every format, since Word takes no SVG."""
        if self.logo is None:
            return None
        try:
            image = opened_image(f"The logo {self.logo}", self.logo.read_bytes()).convert("RGBA")
        except OSError as error:
            raise InputError(f"Cannot open the logo {self.logo}: {error.strerror}.") from error
        image.thumbnail((2400, 400))
        return encoded(image)


class Presentation(NamedTuple):
    """`files` are the engineer's own sections and their pictures, by path within the study."""

    control: Control = Control()
    look: Look = Look()
    files: Mapping[str, bytes] = {}
    records: Mapping[str, Control] = {}  # by name, what is said of each of several
