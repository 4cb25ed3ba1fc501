"""The solvers, by the kind of shop that they are made for."""
