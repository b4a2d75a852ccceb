"""From sorted equations to numbers."""
