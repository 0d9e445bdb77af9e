"""The posterior of a model's parameters, as weighted draws that depend on no seed."""
