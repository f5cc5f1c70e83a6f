"""The design tool: all that goes beyond the paper. No figure notebook loads it."""
