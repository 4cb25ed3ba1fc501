"""Lets go of what is in conflict, so that there is always a plan. `solve` itself is strict.

The frozen window gives way first, then pins and then deadlines, each for the lightest order first.
"""
