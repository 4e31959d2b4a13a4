cdef extern from "products.h" nogil:
    enum: BLOCK_ROWS

    void add_multiple(double* total, double factor, const double* column, int rows) noexcept
    void add_products(
        const double** a, int a_count, const double** b, int b_count,
        const double* weights, int rows, bint symmetric, double* out, Py_ssize_t spacing,
    ) noexcept
    void combine_columns(
        const double** columns, int m, const double* coefs, int k, double sign,
        const double* base, Py_ssize_t base_stride, int rows, double* out, Py_ssize_t stride,
    ) noexcept
