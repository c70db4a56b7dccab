"""One-dimensional site response: soil profiles, and shear waves that travel up through them."""
