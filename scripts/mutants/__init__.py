"""Break each update rule in turn, and see whether the tests notice."""
