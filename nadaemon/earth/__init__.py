"""Geometry and travel times."""
