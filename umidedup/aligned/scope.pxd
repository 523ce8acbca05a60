from libc.stdint cimport int32_t
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef class Scope:
    cdef vector[string] names
    cdef vector[string] genes
    cdef vector[int32_t] last_contigs
    cdef readonly int32_t only_contig
    cdef readonly bint has_gene_map
    cdef bint takes_unplaced


cdef inline bint covers(Scope scope, int32_t contig) noexcept nogil:
    if scope.only_contig >= 0:
        return contig == scope.only_contig
    if scope.has_gene_map:
        return contig >= 0 and not scope.genes[contig].empty()
    return contig >= 0 or scope.takes_unplaced


cdef inline const string* gene_of_contig(Scope scope, int32_t contig) noexcept nogil:
    return &scope.genes[contig] if scope.has_gene_map else &scope.names[contig]


cdef inline int32_t last_contig_of_gene(Scope scope, int32_t contig) noexcept nogil:
    return scope.last_contigs[contig] if scope.has_gene_map else contig
