"""Measurements of capfl and of its peers; see docs/benchmarks.md."""
