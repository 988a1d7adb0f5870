"""When and where work runs: the options, the clock and the workers of one call."""
