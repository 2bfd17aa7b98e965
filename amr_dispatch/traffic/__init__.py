"""Who may be where: spots, docks and lifts. No I/O."""
