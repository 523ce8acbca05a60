# Only Cython can call this module: see evalue.pxd.
