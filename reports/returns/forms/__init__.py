"""One module for each form. Each takes the sources of one currency."""
