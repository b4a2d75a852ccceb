"""What a user writes: variables, ports, components and the description of a system."""
