"""The planner's two questions: how many UEs fit, and what lower latency costs."""
