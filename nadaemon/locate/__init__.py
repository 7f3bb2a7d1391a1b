"""From one event's picks to an origin and its depth verdict."""
