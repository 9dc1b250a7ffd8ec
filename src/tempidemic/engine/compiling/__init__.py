"""What `compiled` needs of Numba's insides."""
