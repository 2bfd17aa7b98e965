"""Who may be where: lanes, junctions, doors, lifts, spots and docks. No I/O. See `control`."""
