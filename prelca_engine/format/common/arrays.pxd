# Growing arrays of any C type, and the one binary heap.
#
# An array is a struct with the fields of `Numbers` below, whose `items` may be of any type. All
# zeros is an empty array. The functions are macros, so the C compiler checks the items' type, and
# inlines the comparisons.

from libc.stdint cimport uint32_t


cdef struct Numbers:
    uint32_t* items
    size_t count, capacity


cdef extern from *:
    """
    #include <stdint.h>
    #include <stdlib.h>
    #include <string.h>

    static int array_resize(void* address, size_t* capacity, size_t wanted, size_t item_size) {
        void* items;
        memcpy(&items, address, sizeof items);
        if (!(items = realloc(items, wanted * item_size))) {
            PyGILState_STATE state = PyGILState_Ensure();
            PyErr_NoMemory();
            PyGILState_Release(state);
            return -1;
        }
        memcpy(address, &items, sizeof items);
        *capacity = wanted;
        return 0;
    }
    #define array_set_capacity(a, wanted) \\
        array_resize(&(a)->items, &(a)->capacity, wanted, sizeof *(a)->items)
    #define array_reserve(a, extra) \\
        ((a)->count + (extra) <= (a)->capacity \\
             ? 0 : array_set_capacity(a, (a)->count + (extra) + (a)->capacity / 2 + 3))
    #define array_shrink(a) array_set_capacity(a, (a)->count + 1)
    #define array_append(a, item) \\
        (array_reserve(a, 1) ? -1 : ((a)->items[(a)->count] = (item), (a)->count++, 0))
    #define array_extend(a, first, extra) \\
        (array_reserve(a, extra) ? -1 : ({ \\
            for (size_t i_ = 0, n_ = (extra); i_ < n_; i_++) (a)->items[(a)->count++] = (first)[i_]; \\
            0; }))
    #define array_release(a) (free((a)->items), (a)->items = NULL, (a)->count = (a)->capacity = 0)
    #define array_bytes(a) ((a)->capacity * sizeof *(a)->items)
    #define array_sort(a, compare) do { \\
        if ((a)->count > 1) qsort((a)->items, (a)->count, sizeof *(a)->items, \\
                                  (int (*)(const void*, const void*))compare); \\
    } while (0)

    static inline size_t array_bisect(const char* items, size_t count, size_t item_size, uint32_t key) {
        size_t low = 0, high = count;
        while (low < high) {
            size_t middle = (low + high) / 2;
            if (*(const uint32_t*)(items + middle * item_size) < key) low = middle + 1;
            else high = middle;
        }
        return low;
    }
    #define array_first_from(a, key) \\
        array_bisect((const char*)(a)->items, (a)->count, sizeof *(a)->items, key)

    #define heap_sift_down(heap, count, from, precedes) do { \\
        size_t at_ = (from), child_; \\
        __typeof__(*(heap)) moving_ = (heap)[at_]; \\
        while ((child_ = 2 * at_ + 1) < (count)) { \\
            child_ += child_ + 1 < (count) && precedes((heap) + child_ + 1, (heap) + child_); \\
            if (!precedes((heap) + child_, &moving_)) break; \\
            (heap)[at_] = (heap)[child_]; \\
            at_ = child_; \\
        } \\
        (heap)[at_] = moving_; \\
    } while (0)
    #define heap_make(heap, count, precedes) do { \\
        for (size_t top_ = (count) / 2; top_--;) heap_sift_down(heap, count, top_, precedes); \\
    } while (0)
    """
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil

    int reserve_items "array_reserve"(void* array, size_t extra) except -1 nogil
    int shrink_items "array_shrink"(void* array) except -1 nogil
    void release_items "array_release"(void* array) noexcept nogil
    size_t bytes_held "array_bytes"(const void* array) noexcept nogil

    # append(&array, item)
    int append "array_append"(void* array, ...) except -1 nogil
    int extend "array_extend"(void* array, const void* first, size_t count) except -1 nogil

    # sort_items(&array, compare), where compare(const Item*, const Item*) is as for qsort
    void sort_items "array_sort"(void* array, ...) noexcept nogil

    # Returns the index of the first item whose key is not below `key`. An item's key is its first
    # field, a uint32_t, and the items must be sorted by it.
    size_t first_from "array_first_from"(const void* array, uint32_t key) noexcept nogil

    # The last argument of both is precedes(const Item*, const Item*). In a heap, no item precedes
    # the first. sift_down restores the heap's order after the item `at` has changed.
    void heapify "heap_make"(void* heap, size_t count, ...) noexcept nogil
    void sift_down "heap_sift_down"(void* heap, size_t count, size_t at, ...) noexcept nogil
