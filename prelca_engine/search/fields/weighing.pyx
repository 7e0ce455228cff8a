"""The state of a Weigher, on which weigher.pyx and span_shares.pyx both work."""

from prelca_engine.format.common.arrays cimport release_items
from prelca_engine.format.common.buffers cimport release


cdef class Weighing:
    """The field, conditions and shares of one Weigher."""

    def __dealloc__(self):
        release_items(&self.own)
        release_items(&self.inherited)
        release_items(&self.places)
        release_items(&self.lists)
        release_items(&self.filters)
        release(&self.key)
        release(&self.new_key)
