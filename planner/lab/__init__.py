"""The admin's solver lab: collections of instances, experiments on them, and a page for each solver."""
