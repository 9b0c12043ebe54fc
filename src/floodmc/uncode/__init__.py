"""UNCODE design floods: the optimum when the parameters are uncertain."""
