"""Lets go of what is in conflict, so that there is always a plan. `solve` itself is strict.

Promised dates give way first, then the frozen window, pins and deadlines, the lightest order first.
"""
