"""A file in memory, which needs no descriptor. Python's own mmap keeps one before 3.13."""

from libc.errno cimport errno
from libc.string cimport strerror
from posix.mman cimport MAP_FAILED, MAP_SHARED, PROT_READ, mmap, munmap


cdef class Mapping:
    cdef char* data
    cdef size_t size

    def __cinit__(self, int descriptor, size_t size):
        cdef void* data = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0)
        if data == MAP_FAILED:
            raise OSError(errno, strerror(errno).decode())
        self.data, self.size = <char*>data, size

    def __dealloc__(self):
        if self.data != NULL:
            munmap(self.data, self.size)

    def read(self, size_t size, size_t at):
        at = min(at, self.size)
        return self.data[at : at + min(size, self.size - at)]
