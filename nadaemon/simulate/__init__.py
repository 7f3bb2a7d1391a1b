"""Simulated networks, events and seismograms."""
