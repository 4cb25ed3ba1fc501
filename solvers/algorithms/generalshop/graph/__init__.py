"""Searches on the machines' queues, with calendars, changeovers, lags and any arcs.

They leave resources and overlap to the decoder of lists.
"""
