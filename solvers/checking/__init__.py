"""The independent judge of plans, with a module for each rule. `checker.check` is the way in."""
