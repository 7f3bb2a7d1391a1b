"""The HTTP API, the FDSN event service and the operator's page."""
