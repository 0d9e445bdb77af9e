"""Whether a reference can serve a site's series, and the reference in the site's terms."""

from dataclasses import replace

from evreport.core.errors import InputError, RecordError
from evreport.models.estimators import estimator_type
from evreport.records.conversion import in_unit
from evreport.records.record import Record
from evreport.records.units import conversion
from evreport.records.years import YEAR


def is_campaign(site: Record, reference: Record, method: str | None) -> bool:
    """Bulletin 17C has its own way, MOVE.3, even where the annual peaks came from series."""
    if method and estimator_type(method).follows_bulletin:
        return False
    return all(x.series and not x.series.is_list for x in (site, reference))


def name_of(reference: Record) -> str:
    return reference.site or (reference.source.name if reference.source else "The reference")


def in_terms_of(site: Record, reference: Record) -> Record:
    """The reference with the site's kind of variable, and its values in the site's unit."""
    _check(site, reference)
    kind = reference.kind if site.kind == "other" else site.kind
    if reference.kind not in (kind, "other"):
        raise RecordError(
            f"The site's record is of {kind}, and the reference of {reference.kind}. Choose the "
            "reference's column with --reference-options column=NAME, or correct its kind there."
        )
    factor, offset = to_unit_of(site, reference)
    if (factor, offset) == (1, 0):
        return replace(reference, kind=kind)
    return replace(in_unit(reference, site.unit, factor, offset), kind=kind)


def to_unit_of(site: Record, reference: Record) -> tuple[float, float]:
    """The factor and the offset. A unit that is not stated is taken to be the other's."""
    if not (site.unit and reference.unit):
        return 1.0, 0.0
    if found := conversion(reference.unit, site.unit):
        return found
    raise RecordError(
        f"The site's values are in {site.unit} and the reference's in {reference.unit}, which "
        "cannot be converted. Check that both columns are of the same variable."
    )


def _check(site: Record, reference: Record) -> None:
    assert site.series is not None
    assert reference.series is not None
    both = site, reference
    for is_given, what in (
        (any(x.minima for x in both), "--minima"),
        (site.largest > 1, "--largest"),
        (any(x.duration or x.by for x in both), "a design table"),
        (site.has_own_evidence, "a history or censored values at the site"),
        (any(x.reference_year is not None for x in both), "a trend that was removed"),
        (site.series.other_seconds or reference.series.other_seconds, "--where on a series"),
    ):
        if is_given:
            raise InputError(
                f"A campaign is compared with the reference's storms, and cannot go with {what}. "
                "Leave out that or the reference."
            )
    seasons = {(x.year_definition.season, x.year_definition.season_days) for x in both}
    if len(seasons) > 1:
        raise RecordError("The site and the reference have different seasons. Give both the same.")
    own, its = site.series.seconds.sum(), reference.series.seconds.sum()
    if its <= own:
        raise RecordError(
            f"{name_of(reference)} has {its / YEAR:.1f} years of data and the site "
            f"{own / YEAR:.1f}, so it adds nothing. Supply a longer reference."
        )
