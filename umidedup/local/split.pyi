# Only Cython can call this module: see split.pxd.
