"""The `sim_fleet` node: simulated robots on real topics."""
