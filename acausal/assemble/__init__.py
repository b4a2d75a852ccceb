"""From a description to sorted equations. Nothing here depends on the value of a fixed variable."""
