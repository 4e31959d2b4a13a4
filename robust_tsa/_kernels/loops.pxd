cdef extern from "loops.h" nogil:
    enum: HUBER, BISQUARE, LANES

    void row_sums_of_squares(
        const double* a, Py_ssize_t stride, int rows, int columns, double* out
    ) noexcept
    void scale_rows(
        double* a, Py_ssize_t stride, int rows, int columns, const double* factors
    ) noexcept
    void psi_weights(
        int psi, double tuning, const double* squares, const double* prior,
        Py_ssize_t rows, double* out,
    ) noexcept
    double bisquare_loss(
        double tuning, const double* squares, const double* prior, Py_ssize_t rows
    ) noexcept
    double order_statistic(
        double* values, Py_ssize_t n, Py_ssize_t rank, double* previous
    ) noexcept
    double median(double* values, Py_ssize_t n) noexcept
    void run_recursion(
        const double* table, int padded, int k, int p, double* inputs,
        Py_ssize_t series_stride, Py_ssize_t time_stride, const double* usable,
        Py_ssize_t rows, double* path, double* prediction,
    ) noexcept
