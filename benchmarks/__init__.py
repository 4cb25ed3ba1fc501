"""Measures the solvers and the dashboard, and writes the tables of docs/benchmarks.md."""
