"""Compiles the locator and the associator side by side, for `make test`."""

from nadaemon.simulate.warm_up import warming_up

with warming_up("ak135"):
    pass
