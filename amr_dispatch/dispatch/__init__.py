"""Live dispatch: events in, commands out. No I/O."""
