"""Quick proofs that no plan exists, each with its cause, its size and the smallest change that would help."""

from capfl_geo.feasibility.refusal import refuse_impossible

__all__ = ["refuse_impossible"]
