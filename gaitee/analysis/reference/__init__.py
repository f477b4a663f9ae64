"""A walk against the lab's own table of strides: gait cycles, their rhythm, its place, and agreement."""
