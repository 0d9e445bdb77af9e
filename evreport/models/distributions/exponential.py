"""Exponential excesses: the generalized Pareto with its shape held at 0."""

from evreport.models.distributions.gpd import GeneralizedPareto


class Exponential(GeneralizedPareto):
    free = (1,)
    shape_prior = None


DISTRIBUTION = Exponential()
