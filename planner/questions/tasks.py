from planner.questions import trials
from planner.runs import scheduler

scheduler.source(trials.waiting_advice)
