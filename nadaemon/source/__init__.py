"""From waveforms to depth and moment tensor."""
