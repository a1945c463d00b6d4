"""Adapters for modelling tools. Each imports its own tool, which is an extra."""
