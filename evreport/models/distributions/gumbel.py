"""The Gumbel distribution: the GEV with its shape held at 0."""

from evreport.models.distributions.gev import GeneralizedExtremeValue


class Gumbel(GeneralizedExtremeValue):
    free = (0, 1)
    shape_prior = None


DISTRIBUTION = Gumbel()
