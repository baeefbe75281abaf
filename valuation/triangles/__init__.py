"""Claims triangles, and the reserves that are projected from them."""
