"""Presets, studies, races and a site's limits."""
