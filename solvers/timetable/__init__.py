"""The one piece that places work in time. `timing.Timetable` is the way in from Python.

A solution is an order of all operations, with their machines and people. Work that has begun or is
pinned is booked first. The rest is placed in that order, each operation as early as it can be.
"""
