"""What a planner does with plans: reading, comparing, adjusting, replanning and handing them out."""
