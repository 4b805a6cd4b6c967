"""A simulated grid, with its plants and exchanges. Nothing in it is a real plant."""
