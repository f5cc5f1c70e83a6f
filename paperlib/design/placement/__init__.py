"""Where the elements should go. Points of the xy-plane are complex numbers here, x + jy."""
