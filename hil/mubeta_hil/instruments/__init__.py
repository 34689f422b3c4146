"""Signal generators: the drivers, and a simulated instrument that answers them."""
