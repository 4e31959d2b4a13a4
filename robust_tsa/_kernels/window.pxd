cdef extern from "window.h" nogil:
    enum: LANES

    void divide_by(double top, const double* values, int rows, double* out) noexcept
    void scaled_difference(
        const double* first, const double* second, Py_ssize_t spacing,
        const double* factors, int k, Py_ssize_t stride, int rows, double* block,
    ) noexcept
    void whiten_block(
        const double* lower, int k, Py_ssize_t stride, int rows, double* block
    ) noexcept
    void remaining_squares(
        const double* window, const double* columns, const double* sizes, int m, int k,
        Py_ssize_t stride, int rows, double floor, double* out,
    ) noexcept
    void normal_equations(
        const double* window, const double* columns, const double* weights, int m, int k,
        Py_ssize_t stride, int rows, double* system, double* pull,
    ) noexcept
