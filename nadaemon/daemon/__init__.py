"""Wiring: settings, tasks, queues, start and stop, recovery and metrics."""
