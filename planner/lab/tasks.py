from planner.lab import trials
from planner.runs import scheduler

scheduler.source(trials.waiting_experiments)
