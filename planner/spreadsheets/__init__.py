"""A planner's CSV and Excel files, in and out. Plain functions, with no Django."""
