from planner.runs import scheduler
from planner.tuning import studies

scheduler.source(studies.waiting_studies)
