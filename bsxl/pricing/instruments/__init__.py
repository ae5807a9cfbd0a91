"""Records of what is held."""
