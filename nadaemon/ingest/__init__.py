"""Data in over sockets: SeedLink, NATS and FDSN station services."""
