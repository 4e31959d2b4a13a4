cdef extern from "window.h" nogil:
    enum: LANES

    ctypedef struct Window:
        int width
        Py_ssize_t stride
        double tails
        double* values
        double* columns
        double* spreads
        double* before
        double* after
        double* weights
        double* system

    void scaled_difference(
        const double* first, const double* second, Py_ssize_t spacing,
        const double* factors, int k, Py_ssize_t stride, int rows, double* block,
    ) noexcept
    void whiten_block(
        const double* lower, int k, Py_ssize_t stride, int rows, double* block
    ) noexcept
    void measure_window(const Window* window, int rows) noexcept
    double fit_sizes(
        const Window* window, double* sizes, int m, int starts, int rows, int turns
    ) noexcept
    void fit_runs(
        const Window* window, const double* level, const double* units, const double* lower,
        int longest, int rows, double* sizes, double* evidence,
    ) noexcept
