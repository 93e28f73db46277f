"""Our own networks, with their weights."""
