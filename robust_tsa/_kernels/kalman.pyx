"""One step of the Kalman filter for a VAR whose cells may be missing or wrong.

There is no measurement noise, so most cells of the state are known exactly. A
belief holds a covariance for the uncertain ones alone.
"""

cimport cython
from libc.math cimport fabs, isnan, log
from libc.string cimport memcpy, memset

from robust_tsa._kernels.linalg cimport clear, copy, dot, inverse_root

cdef double HUGE = 1e300
cdef double SLACK = 1.5  # the last errors are themselves estimates


cdef inline double suspicion(int cells) noexcept nogil:
    """Once a row is outlying, its other cells need less to be blamed.

    The largest of that many ordinary squares passes this about once in 100 times.
    """
    return 6.63 + 1.85 * log(cells)


@cython.final
cdef class Kalman(Workspace):
    """endog[t] = drift[t] + (its p lags) lag_params + an error of covariance sigma.

    endog is (T, k) with NaN for gaps and lag_params (p k, k). Where the drift is
    a guess, vagueness (T,) times guess_cov (k, k) adds to the covariance.
    gates[j] is the squared distance beyond which j cells are outlying.
    """

    def __init__(self, endog, drift, lag_params, sigma, vagueness, guess_cov, gates):
        self.endog, self.drift, self.lag_params = endog, drift, lag_params
        self.sigma, self.vagueness, self.guess_cov = sigma, vagueness, guess_cov
        self.gates = gates
        cdef int j, k = self.endog.shape[1]
        self.k, self.p = k, self.lag_params.shape[0] // max(k, 1)
        if not (
            k > 0
            and drift.shape == endog.shape
            and lag_params.shape == (self.p * k, k)
            and sigma.shape == guess_cov.shape == (k, k)
            and len(vagueness) == len(endog) >= self.p
            and len(gates) == k + 1
        ):
            raise ValueError("The arrays of a filter do not conform.")
        self.capacity = (self.p + 1) * k
        self.mean, self.surprise = self.doubles(k), self.doubles(k)
        self.variance, self.whitener = self.doubles(k * k), self.doubles(k * k)
        self.usual_whitener = self.doubles(k * k)
        self.cross, self.gain = self.doubles(self.capacity * k), self.doubles(self.capacity)
        self.swept = self.doubles((k + 1) * (k + 1))
        self.present = <int*>self.allocate(k, sizeof(int))
        self.culprits = <unsigned char*>self.allocate(k, 1)
        if inverse_root(&self.sigma[0, 0], k, k, 1e-12, self.usual_whitener) == 0:
            raise ValueError("The error covariance is singular, so nothing can be filtered.")
        for j in range(k):
            self.usual_log_det -= 2 * log(self.usual_whitener[j + j * k])

    cdef void make(self, Belief* belief):
        belief.window = self.doubles(self.capacity)
        belief.replaced = <unsigned char*>self.allocate(self.capacity, 1)
        belief.cells = <int*>self.allocate(self.capacity, sizeof(int))
        belief.cov = self.doubles(<Py_ssize_t>self.capacity * self.capacity)
        belief.errors = self.doubles(self.k)

    cdef void begin(
        self, Belief* belief, const double* values, const double* variances
    ) noexcept nogil:
        """Start from p rows, newest first, whose errors are independent."""
        cdef int cell
        cdef double* row
        copy(belief.window, values, self.p * self.k)
        memset(belief.replaced, 0, self.capacity)
        clear(belief.errors, self.k)
        belief.unknown = 0
        for cell in range(self.p * self.k):
            if variances[cell] > 0:
                row = belief.cov + <Py_ssize_t>belief.unknown * self.capacity
                clear(row, self.capacity)
                row[belief.unknown] = variances[cell]
                belief.cells[belief.unknown] = cell
                belief.unknown += 1

    cdef bint predict(self, const Belief* belief, Py_ssize_t t) noexcept nogil:
        """Set the law of row t, its square and log_det. True if it is outlying."""
        cdef int a, b, i, j, n = 0, k = self.k
        cdef const double* row
        cdef double* target
        cdef double value
        copy(self.mean, &self.drift[t, 0], k)
        for a in range(self.p * k):
            row, value = &self.lag_params[a, 0], belief.window[a]
            for j in range(k):
                self.mean[j] += value * row[j]
        copy(self.variance, &self.sigma[0, 0], k * k)
        if self.vagueness[t]:
            row = &self.guess_cov[0, 0]
            for a in range(k * k):
                self.variance[a] += self.vagueness[t] * row[a]
        for a in range(belief.unknown):
            target = self.cross + a * k
            clear(target, k)
            for b in range(belief.unknown):
                row = &self.lag_params[belief.cells[b], 0]
                value = belief.cov[<Py_ssize_t>a * self.capacity + b]
                for j in range(k):
                    target[j] += value * row[j]
            row = &self.lag_params[belief.cells[a], 0]
            for i in range(k):
                for j in range(k):
                    self.variance[i * k + j] += row[i] * target[j]

        # Across a long gap, rounding's asymmetry would grow until it swamps the rest.
        for i in range(k):
            for j in range(i):
                self.variance[j * k + i] = self.variance[i * k + j]
        for j in range(k):
            if not isnan(self.endog[t, j]):
                self.present[n], self.surprise[n] = j, self.endog[t, j] - self.mean[j]
                n += 1
        self.observed, self.square, self.log_det = n, 0, 0
        if n == 0:
            return False
        if n == k and belief.unknown == 0 and not self.vagueness[t]:
            self.metric, self.log_det = self.usual_whitener, self.usual_log_det
        else:
            for i in range(n):
                for j in range(n):
                    self.swept[i * n + j] = self.variance[self.present[i] * k + self.present[j]]
            if inverse_root(self.swept, n, n, 1e-12, self.whitener) == 0:
                return False
            self.metric = self.whitener
            for j in range(n):
                self.log_det -= 2 * log(self.whitener[j + j * n])
        self.square = self.measure(NULL)
        return self.square > self.gates[n]

    cdef double measure(self, const double* shift) noexcept nogil:
        """The squared distance of the surprise, less a shift (k,) if there is one."""
        cdef int i, j, n = self.observed
        cdef double value, total
        clear(self.gain, n)
        for j in range(n):
            value = self.surprise[j] - (shift[self.present[j]] if shift != NULL else 0)
            for i in range(j, n):
                self.gain[i] += self.metric[i + j * n] * value
        total = dot(self.gain, self.gain, n)
        return total if total < HUGE else HUGE

    cdef double unlike(self, const double* errors) noexcept nogil:
        """How far the surprise is from a repeat of the last errors.

        A constant error would reveal the series' changes, so the yardstick is an
        ordinary shock, not the wider uncertainty about the replaced level.
        """
        cdef const double* metric = self.metric
        cdef double square
        if self.observed == self.k:
            self.metric = self.usual_whitener
        square = self.measure(errors) / SLACK
        self.metric = metric
        return square

    cdef void sweep(self, int j) noexcept nogil:
        """Toggle whether the j-th observed cell has a free error (Goodnight 1979)."""
        cdef int a, b, n = self.observed, width = n + 1
        cdef double* table = self.swept
        cdef double pivot = table[j * width + j]
        for a in range(n):
            for b in range(width):
                if a != j and b != j:
                    table[a * width + b] -= table[a * width + j] * table[j * width + b] / pivot
        for b in range(width):
            table[j * width + b] /= fabs(pivot)
        for a in range(n):
            table[a * width + j] = table[j * width + a]
        table[j * width + j] = -1 / pivot
        self.culprits[self.present[j]] ^= 1

    cdef void blame(self) noexcept nogil:
        """Mark as culprits the fewest cells that leave the rest of the row regular."""
        cdef int a, b, worst, rest = self.observed, n = self.observed, width = n + 1
        cdef double* table = self.swept
        cdef double share, largest, square
        memset(self.culprits, 0, self.k)
        while rest:
            # Afresh each time: subtracting a huge cell's share would leave noise.
            for a in range(n):
                self.gain[a] = 0 if self.culprits[self.present[a]] else self.surprise[a]
                if rest == n:
                    for b in range(n):
                        table[a * width + b] = dot(self.metric + a * n, self.metric + b * n, n)
            worst, largest, square = -1, -1, 0
            for a in range(n):
                table[a * width + n] = dot(table + a * width, self.gain, n)
                if not self.culprits[self.present[a]]:
                    square += table[a * width + n] * self.gain[a]
                    share = table[a * width + n] ** 2 / table[a * width + a]
                    if worst < 0 or share > largest:
                        worst, largest = a, share
            if rest < n and square <= self.gates[rest] and largest <= suspicion(rest):
                break
            self.sweep(worst)
            rest -= 1
        # Among correlated series, a sound cell can look the worst at first.
        for a in range(n):
            if rest < n - 1 and self.culprits[self.present[a]]:
                share = self.surprise[a]
                for b in range(n):
                    if not self.culprits[self.present[b]]:
                        share += table[a * width + b] * self.surprise[b]
                if share * share < -table[a * width + a] * suspicion(rest + 1) * 0.75:
                    self.sweep(a)
                    rest += 1

    cdef void observe(self, Belief* belief, int j, double value) noexcept nogil:
        """Condition on the j-th cell of the newest row, one of the last k unknown."""
        cdef int a, b, n = belief.unknown, at = n - self.k + j
        cdef double* row
        cdef double factor, error = value - belief.window[j]
        copy(self.gain, belief.cov + <Py_ssize_t>at * self.capacity, n)
        if self.gain[at] > 0:
            for a in range(n):
                factor = self.gain[a] / self.gain[at]
                belief.window[belief.cells[a]] += factor * error
                row = belief.cov + <Py_ssize_t>a * self.capacity
                for b in range(n):
                    row[b] -= factor * self.gain[b]

    cdef void update(
        self, const Belief* before, Belief* after, Py_ssize_t t, Action action
    ) noexcept nogil:
        """Take in row t, after predict, and after blame unless it is regular."""
        cdef int a, b, j, n, k = self.k, old = before.unknown, span = self.p * k
        cdef Py_ssize_t stride = self.capacity
        cdef const double* values = &self.endog[t, 0]
        copy(after.window + k, before.window, span)
        memcpy(after.replaced + k, before.replaced, span)
        memset(after.replaced, 0, k)
        clear(after.errors, k)
        if old == 0 and self.observed == k and action != Action.REPLACE:
            copy(after.window, values, k)
            after.unknown = 0
            return

        copy(after.window, self.mean, k)
        after.unknown = old + k
        for a in range(old):
            after.cells[a] = before.cells[a] + k
            copy(after.cov + a * stride, before.cov + a * stride, old)
            copy(after.cov + a * stride + old, self.cross + a * k, k)
        for j in range(k):
            after.cells[old + j] = j
            for a in range(old):
                after.cov[(old + j) * stride + a] = self.cross[a * k + j]
            copy(after.cov + (old + j) * stride + old, self.variance + j * k, k)
        for a in range(self.observed):
            j = self.present[a]
            if action == Action.REGULAR or not self.culprits[j]:
                self.observe(after, j, values[j])
        for a in range(self.observed):
            j = self.present[a]
            if action == Action.REPLACE and self.culprits[j]:
                after.replaced[j], after.errors[j] = 1, values[j] - after.window[j]
            else:
                after.window[j], after.cells[old + j] = values[j], span

        # Forget the cells that are now known, or too old to matter.
        n = 0
        for a in range(old + k):
            if after.cells[a] < span:
                j = 0
                for b in range(old + k):
                    if after.cells[b] < span:
                        after.cov[n * stride + j] = after.cov[a * stride + b]
                        j += 1
                n += 1
        after.unknown = 0
        for a in range(old + k):
            if after.cells[a] < span:
                after.cells[after.unknown] = after.cells[a]
                after.unknown += 1
