"""Test-ban-style seismic monitoring."""

__version__ = "0.1.0"
