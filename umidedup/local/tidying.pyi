# Only Cython can call this module: see tidying.pxd.
