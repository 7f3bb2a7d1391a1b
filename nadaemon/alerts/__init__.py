"""Which events wake someone, and delivery to their receivers."""
