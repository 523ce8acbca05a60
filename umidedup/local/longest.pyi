# Only Cython can call this module: see longest.pxd.
