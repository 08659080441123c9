"""Two independent answers to whether a state or a sector is a Bethe wave."""
