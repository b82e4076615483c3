"""Several strains or diseases in one model: the number of each, and which can invade which."""
