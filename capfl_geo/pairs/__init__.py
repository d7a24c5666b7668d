"""A figure for every pair of a client and a site, which need not all be in memory at once."""

from capfl_geo.pairs.held import DenseTable, SparseTable
from capfl_geo.pairs.priced import PricedTable
from capfl_geo.pairs.table import Near, PairTable

__all__ = ["DenseTable", "Near", "PairTable", "PricedTable", "SparseTable"]
