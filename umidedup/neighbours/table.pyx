# cython: auto_pickle=False
"""A cell for every possible UMI, so that looking a variant up is one read from memory."""

from libc.stdint cimport uint32_t, uint64_t

from umidedup.neighbours.index cimport DECLINED
from umidedup.neighbours.variants cimport VariantIndex

cdef enum:
    MOST_COLUMNS = 24
    MOST_CELLS = 1 << MOST_COLUMNS


cdef class Table(VariantIndex):
    def __cinit__(self):
        self.most_cells_per_umi = MOST_CELLS

    cdef int arrange(self) except -1 nogil:
        cdef double most_cells = min(<double>MOST_CELLS, self.most_cells_per_umi * self.metric.size)
        cdef size_t cells = 1, column
        cdef uint32_t umi, cell
        self.metric.survey()
        if self.metric.width > MOST_COLUMNS:
            return DECLINED
        self.find_digits()
        for column in range(self.metric.width):
            self.places[column].weight = cells
            cells *= self.places[column].radix
            if cells > most_cells:
                return DECLINED
        if self.list_variants() == DECLINED:
            return DECLINED
        for cell in self.filled:
            self.cells[cell] = 0
        self.cells.resize(max(cells, self.cells.size()))
        self.filled.resize(self.metric.size)
        for umi in range(self.metric.size):
            self.filled[umi] = self.number(umi)
        for umi in range(self.metric.size):
            self.cells[self.filled[umi]] = umi + 1
        return 0

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        cdef uint32_t* cells = self.cells.data()
        cdef uint64_t cell
        self.number_variants(umi)
        cells[self.numbers[0]] = 0
        for cell in self.numbers:
            if cells[cell] > first:
                self.remove(cells[cell] - 1)
                cells[cell] = 0
        return 0
