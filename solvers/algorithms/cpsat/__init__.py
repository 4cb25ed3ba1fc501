"""The problem as a model for OR-Tools, which the extra `exact` installs."""
