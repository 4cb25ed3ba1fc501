"""What all compiled kernels share: compiling and caching, vector code and random numbers."""
