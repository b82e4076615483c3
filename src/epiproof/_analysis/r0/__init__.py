"""The basic reproduction number: where it is taken, its value, its formula and its critical values."""
