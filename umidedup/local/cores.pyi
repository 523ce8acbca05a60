# Only Cython can call this module: see cores.pxd.
