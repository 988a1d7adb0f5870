"""Tukey's halfspace depth, computed exactly."""
