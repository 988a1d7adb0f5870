"""Running the engines: which one, on which workers, and for how long."""
