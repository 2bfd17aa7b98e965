"""Simulated robots on a running clock, for the `sim_fleet` node and for `serve --robots sim`."""
