"""The general search for shops whose jobs are not plain chains on machines with a queue.

It anneals the same order of all operations, but follows any arcs and books resources.
"""
