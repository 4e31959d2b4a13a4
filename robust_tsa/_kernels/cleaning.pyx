"""The probability that each cell of a VAR is an error, and the error's size.

An error leaves a known echo in the residuals of the next p rows; a real shock leaves
none. At each row with a large residual, these readings compete: an ordinary shock of
Student's law, a large real shock, and an error in one cell or in several, lasting one
row or more. Their posterior mean is taken out of the residuals before the next row is
read. Nothing is decided, so the result is continuous in the data.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp, fabs, log, sqrt

from robust_tsa._kernels.linalg cimport clear, copy, dot
from robust_tsa._kernels.window cimport (
    LANES, Window, fit_runs, fit_sizes, measure_window, scaled_difference, whiten_block,
)
from robust_tsa._kernels.workspace cimport Workspace


cdef enum:
    LONGEST = 12  # a longer run of errors is a new level
    KNOTS = 12
    FOREVER = 1_000_000  # the length of a new level
    # The kinds of event. Adding 1 gives the same for several cells at once.
    ERROR = 0
    RUN = 2
    SHOCK = 4
    KINDS = 6

# Prior rates, for each cell or row and for each unit of an event's log size.
cdef double[KINDS] RATES = [7e-4, 4e-4, 2e-5, 4e-6, 8e-5, 1e-4]
cdef double LARGEST_SHOCK = 150  # in standard deviations; beyond it they die out
cdef double AFTERSHOCK = 0.3, SECOND_ERROR = 0.1  # the chance of another next
cdef double CRISES = 80  # by how much rough times raise the rate of common shocks
cdef double CLUSTERING = 30  # by how much a real shock raises the odds of another
cdef double SPACING = 0.8  # of the knots, in log size, at which precedents count
cdef double ANY_SIZE = 0.04  # what an error counts for at every other size
cdef double RULED_OUT = 12  # in log evidence
cdef double NEGLIGIBLE = 0.005


cdef inline double ramp(double value, double low, double high) noexcept nogil:
    return min(max((value - low) / (high - low), 0.0), 1.0)


cdef inline int padded(int rows) noexcept nogil:
    return (rows + LANES - 1) // LANES * LANES


cdef struct Reading:
    int kind
    int cell  # -1 for several
    int length  # of an error; 0 for a shock
    int starts  # 2 if the next row holds another, of a size of its own
    double odds  # the prior rate, then the odds, then the probability
    double evidence


@cython.final
cdef class Cleaner(Workspace):
    """Sweeps over the residuals (k, T) of a VAR, which it cleans in place.

    echoes (p + 1, k, k) is the residuals' response to a unit error: the identity, then
    minus each lag matrix. The first p residuals are deviations from a centre. After a
    sweep, errors and chances (k, T) hold each cell's expected error, and the expected
    number of errors in it.
    """

    cdef readonly object errors, chances
    cdef double[:, ::1] resid, _errors, _chances, masses, precisions
    cdef double[:, :, ::1] applied, contrasts
    cdef const double[:, :, ::1] echoes, whiteners
    cdef const Py_ssize_t[::1] patterns
    cdef const unsigned char[:, ::1] observed
    cdef int k, p, count, members, stride
    cdef bint jointly, gappy
    cdef Py_ssize_t length
    cdef double unrest, rows, roughness, crises, aftershock
    cdef double lengths[LONGEST + 1]
    cdef double longer[LONGEST + 2]
    cdef double precedents[KNOTS][KINDS]
    cdef double all_precedents[KINDS]
    cdef double rates[KINDS]
    cdef double level_rates[2]
    cdef double* totals
    cdef double* places
    cdef unsigned char* active
    cdef Reading* readings
    cdef int* cells
    cdef double *sizes
    cdef Window window
    cdef double *units
    cdef double *views
    cdef Py_ssize_t loaded
    cdef double *scores
    cdef double *shares
    cdef double *work

    def __init__(
        self, double[:, ::1] resid, const double[:, :, ::1] echoes,
        const unsigned char[:, ::1] observed,
    ):
        cdef int i, j, age, k = resid.shape[0], rows = padded(LONGEST + echoes.shape[0])
        cdef Py_ssize_t t, seen = 0
        cdef double* level
        self.k, self.p, self.length = k, echoes.shape[0] - 1, resid.shape[1]
        if not (
            echoes.shape[1] == echoes.shape[2] == observed.shape[0] == k
            and observed.shape[1] == self.length
        ):
            raise ValueError("The arrays of a cleaning do not conform.")
        self.resid, self.observed, self.echoes, self.stride = resid, observed, echoes, rows
        # totals[cell, i, rows + age] is the echo of a new level in residual i.
        self.totals = self.doubles(<Py_ssize_t>k * k * 2 * rows)
        for j in range(k):
            for i in range(k):
                level = self.totals + <Py_ssize_t>((j * k + i) * 2 + 1) * rows
                for age in range(rows):
                    level[age] = level[age - 1] + (echoes[age, i, j] if age <= self.p else 0)
            for t in range(self.length):
                seen += observed[j, t] != 0
        cdef double[:, :, ::1] cells = np.zeros((3, k, self.length))
        self._errors, self._chances, self.precisions = cells[0], cells[1], cells[2]
        self.errors, self.chances = cells.base[0], cells.base[1]
        self.applied = np.empty((self.length, LONGEST, k))  # set on the active rows
        self.masses, self.places = np.zeros((self.length, KINDS)), self.doubles(self.length)
        self.active = <unsigned char*>self.allocate(self.length, 1)
        self.readings = <Reading*>self.allocate((k + 1) * (LONGEST + 4), sizeof(Reading))
        self.sizes = self.doubles((k + 1) * (LONGEST + 4) * 2 * k)
        self.cells = <int*>self.allocate(k, sizeof(int))
        self.window = Window(
            width=k, stride=rows, tails=0, values=NULL, before=NULL,
            columns=self.doubles(rows * max(2 * k, <int>LANES) * k), spreads=self.doubles(2 * k),
            after=self.doubles(rows), weights=self.doubles(rows), system=self.doubles(4 * k * k),
        )
        # The values, units and costs of one cell's window, and then of all cells'.
        self.views, self.scores = self.doubles(rows * (2 * k + 4)), self.doubles(k)
        self.shares, self.work = self.doubles(k), self.doubles(k)
        self.rows = max(<double>seen / k, 1.0)
        for j in range(LONGEST, 1, -1):
            self.lengths[j] = 1.77 / (j * j)  # these add up to 1
            self.longer[j] = self.longer[j + 1] + self.lengths[j]

    def learn_from(self, Cleaner other):
        """Take the events that another cleaner of this sample found as precedents."""
        if other.length != self.length:
            raise ValueError("The cleaners do not conform.")
        copy(&self.masses[0, 0], &other.masses[0, 0], self.length * KINDS)
        copy(self.places, other.places, self.length)

    def sweep(
        self, const double[:, ::1] scales, const double[:, ::1] doubt,
        const double[:, :, ::1] whiteners, const Py_ssize_t[::1] patterns,
        double roughness, bint jointly,
    ):
        """One pass. A residual's variance is its scale squared plus its doubt (k, T).

        The lower triangular whiteners[patterns[t]] takes out the correlation of row t.
        roughness goes from 0, for series of one variance, to 1 for series with rough
        times. These have heavier tails, and more shocks that hit several at once.
        Unless jointly, one cell is judged by its own series, as the others may hold
        errors that are not found yet.
        """
        cdef Py_ssize_t t
        cdef int i, k = self.k, unheeded = 0
        if not (
            scales.shape[0] == doubt.shape[0] == whiteners.shape[1] == whiteners.shape[2] == k
            and scales.shape[1] == doubt.shape[1] == patterns.shape[0] == self.length
        ):
            raise ValueError("The scales do not conform to the cleaning.")
        self.whiteners, self.patterns = whiteners, patterns
        self.contrasts = np.zeros((whiteners.shape[0], k, k))
        self.window.tails, self.roughness = 8 - 4 * roughness, roughness
        self.crises, self.aftershock = CRISES**roughness, AFTERSHOCK ** (1 - roughness)
        self.jointly = jointly and k > 1
        with nogil:
            for i in range(k):
                for t in range(self.length):
                    self.precisions[i, t] = 1 / sqrt(scales[i, t] * scales[i, t] + doubt[i, t])
                for t in range(self.length):  # Apart, so that the loop above is vectorised.
                    self.precisions[i, t] *= self.observed[i, t]
            self.set_contrasts()
            self.count_precedents()
            clear(&self._chances[0, 0], k * self.length)
            self.unrest, self.loaded = 0, -1
            for t in range(self.length):
                if self.active[t]:
                    self.apply(t, -1)
                    self.active[t] = False
                self.visit(t)
                unheeded += k * k
                if unheeded > 100_000:
                    unheeded = 0
                    with gil:
                        PyErr_CheckSignals()

    def outcome(self, const double[:, ::1] values, const double[:, ::1] filled):
        """The chances of an error, the errors, and filled less these. Trusted cells
        keep their values to the bit."""
        cdef Py_ssize_t i, t
        cdef double[:, :, ::1] out = np.zeros((3, self.k, self.length))
        if not (
            values.shape[0] == filled.shape[0] == self.k
            and values.shape[1] == filled.shape[1] == self.length
        ):
            raise ValueError("The series do not conform to the cleaning.")
        for i in range(self.k):
            for t in range(self.length):
                out[2, i, t] = values[i, t] if self.observed[i, t] else filled[i, t]
                if self._chances[i, t] > 0:
                    out[0, i, t], out[1, i, t] = min(self._chances[i, t], 1.0), self._errors[i, t]
                    out[2, i, t] = filled[i, t] - self._errors[i, t]
        return out.base

    cdef void set_contrasts(self) noexcept nogil:
        """These take a row to each cell's z-score given the others."""
        cdef Py_ssize_t n, i, j, a
        cdef double size
        for n in range(self.whiteners.shape[0]):
            for i in range(self.k):
                for a in range(i, self.k):
                    for j in range(a + 1):
                        self.contrasts[n, i, j] += self.whiteners[n, a, i] * self.whiteners[n, a, j]
                size = sqrt(self.contrasts[n, i, i])
                for j in range(self.k):
                    self.contrasts[n, i, j] /= size

    cdef void count_precedents(self) noexcept nogil:
        cdef Py_ssize_t t
        cdef int kind, knot
        cdef double share
        clear(&self.precedents[0][0], KINDS * KNOTS)
        clear(self.all_precedents, KINDS)
        for t in range(self.length):
            if self.places[t]:
                knot = <int>self.places[t]
                share = self.places[t] - knot
                for kind in range(KINDS):
                    self.precedents[knot][kind] += (1 - share) * self.masses[t, kind]
                    self.precedents[knot + 1][kind] += share * self.masses[t, kind]
                    self.all_precedents[kind] += self.masses[t, kind]

    cdef void set_rates(self, Py_ssize_t t, double largest, double second) noexcept nogil:
        """The prior rates, plus those of other rows' events of a like size."""
        cdef int kind, knot
        cdef double[KINDS] nearby
        cdef double own, like, near, count, prior, excess = (largest / LARGEST_SHOCK) ** 2
        cdef double place = min(KNOTS - 1.001, log(max(2.5, largest)) / SPACING)
        clear(nearby, KINDS)
        for knot in range(<int>place, <int>place + 2):
            own, like = max(1 - fabs(self.places[t] - knot), 0.0), 1 - fabs(place - knot)
            for kind in range(KINDS):
                nearby[kind] += like * max(self.precedents[knot][kind] - own * self.masses[t, kind], 0.0)
        for kind in range(KINDS):
            count = max(self.all_precedents[kind] - self.masses[t, kind], 0.0)
            near = nearby[kind] / SPACING + (ANY_SIZE * count if kind < SHOCK else 0)
            self.rates[kind] = RATES[kind] + 2 * near / (self.rows * (1 if kind % 2 else self.k))
        for kind in range(2):
            prior = RATES[SHOCK + kind] * (self.crises if kind else 1)
            prior *= 1 + CLUSTERING * self.unrest
            count = self.rates[SHOCK + kind] - RATES[SHOCK + kind]
            # In calm series, what looks like a precedent is the inside of a patch.
            self.level_rates[kind] = prior + self.roughness * count
            self.rates[SHOCK + kind] = (prior + count) / (1 + excess * excess)
        # One cause moves its cells by like amounts. Separate errors need not.
        near = min(3 * second / largest, 1.0) ** 2
        self.level_rates[1] *= near
        for kind in range(1, KINDS, 2):
            self.rates[kind] *= near
        self.rates[ERROR + 1] += (self.k * self.rates[ERROR]) ** 2 / 2
        self.places[t] = place

    cdef void whiten(self, Py_ssize_t t, int rows, double* block) noexcept nogil:
        """Take the correlation out of a block whose first date is t."""
        cdef int i, j, k = self.window.width
        if k > 1 and not self.gappy:
            whiten_block(&self.whiteners[0, 0, 0], k, self.stride, rows, block)
        for j in range(rows if k > 1 and self.gappy else 0):
            for i in range(k):
                self.work[i] = block[i * self.stride + j]
                block[i * self.stride + j] = dot(
                    &self.whiteners[self.patterns[t + j], i, 0], self.work, i + 1
                )

    cdef void load(self, Py_ssize_t t, int rows, int cell) noexcept nogil:
        """Set the window to the next rows' residuals: one cell's, or all for -1."""
        cdef int i, j, series
        self.window.width, self.gappy = self.k if cell < 0 else 1, False
        self.window.values = self.views + (3 * self.stride if cell < 0 else 0)
        self.units = self.window.values + self.window.width * self.stride
        self.window.before = self.units + self.window.width * self.stride
        rows = min(<Py_ssize_t>rows, self.length - t)
        for j in range(rows if self.whiteners.shape[0] > 1 else 0):
            self.gappy |= self.patterns[t + j] != 0
        if cell < 0:
            if self.loaded == t:
                return
            self.loaded = t
        for i in range(self.window.width):
            series = i if cell < 0 else cell
            for j in range(rows):
                self.units[i * self.stride + j] = self.precisions[series, t + j]
                self.window.values[i * self.stride + j] = (
                    self.resid[series, t + j] * self.precisions[series, t + j]
                )
            for j in range(rows, padded(rows)):
                self.units[i * self.stride + j] = self.window.values[i * self.stride + j] = 0
        self.whiten(t, rows, self.window.values)
        measure_window(&self.window, rows)

    cdef void visit(self, Py_ssize_t t) noexcept nogil:
        cdef int i, j, rows, count, k = self.k
        cdef double own[LONGEST + 1]
        cdef double support[LONGEST + 1]
        cdef const double* contrasts = &self.contrasts[self.patterns[t], 0, 0]
        cdef double gate, run_gate, top = 0, largest = 0, second = 0
        self.unrest /= 2
        for i in range(k):
            self.work[i] = self.resid[i, t] * self.precisions[i, t]
        # A cell is judged alone and given the rest of its row.
        for i in range(k):
            self.shares[i] = fabs(self.work[i])
            self.scores[i] = max(fabs(dot(contrasts + i * k, self.work, k)), self.shares[i])
            top = max(top, self.scores[i])
            second = max(second, min(largest, self.shares[i]))
            largest = max(largest, self.shares[i])
        if top <= 2.5:
            self.places[t] = 0
            clear(&self.masses[t, 0], KINDS)
            return
        self.set_rates(t, max(largest, 1.0), second)
        rows = self.p + (LONGEST if top > 3.5 else 1)
        self.count, self.members = 0, 1
        clear(support, LONGEST + 1)
        for i in range(k):
            if self.scores[i] <= 2.5:
                continue
            self.cells[0] = i
            self.window.spreads[0] = self.resid[i, t] ** 2 + 1 / self.precisions[i, t] ** 2
            gate, run_gate = ramp(self.scores[i], 2.5, 3.5), ramp(self.scores[i], 3.5, 4.5)
            clear(own, LONGEST + 1)
            if not self.jointly or run_gate and (second > 3.5 or self.whiteners.shape[0] > 1):
                self.load(t, rows, i)
                if self.jointly:  # Only to rule out lengths, where they are dear.
                    count = self.count
                    self.propose_runs(t, i, gate, run_gate, own)
                    self.count = count
                else:
                    self.propose(t, i, gate, run_gate, own)
            for j in range(LONGEST + 1):
                support[j] += own[j] * run_gate
            if self.jointly:
                self.load(t, rows, -1)
                self.propose(t, i, gate, run_gate, own)
        self.members = 0
        for i in range(k):
            self.shares[i] = ramp(self.shares[i], 3, 4.5)
            if self.shares[i]:
                self.cells[self.members] = i
                self.window.spreads[self.members] = self.shares[i] * self.resid[i, t] ** 2
                self.members += 1
        if second > 3:
            self.load(t, rows, -1)
            self.propose(t, -1, ramp(second, 3, 4.5), ramp(second, 3.5, 4.5), support)
        self.settle(t, ramp(largest, 3, 6))

    cdef void propose(
        self, Py_ssize_t t, int cell, double gate, double run_gate, double* support
    ) noexcept nogil:
        """Add the readings in which the cells hold shocks, a new level or errors."""
        cdef int several = cell < 0
        cdef double shock = self.rates[SHOCK + several], error = self.rates[ERROR + several]
        self.add(t, SHOCK, cell, 0, 1, gate * shock)
        if run_gate and self.are_observed(t + 1):
            copy(self.window.spreads + self.members, self.window.spreads, self.members)
            self.add(t, SHOCK, cell, FOREVER, 1, run_gate * self.level_rates[several])
            self.add(t, SHOCK, cell, 0, 2, run_gate * shock * self.aftershock)
            self.add(t, ERROR, cell, 1, 2, run_gate * error * SECOND_ERROR)
        self.propose_runs(t, cell, gate, run_gate, support)

    cdef void propose_runs(
        self, Py_ssize_t t, int cell, double gate, double run_gate, double* support
    ) noexcept nogil:
        """Add the readings of an error that lasts one row or more.

        support holds the evidence for each length of a run, less that for one row. It
        is brought up to date, and spares the work on lengths that it rules out.
        """
        cdef int length, several = cell < 0
        cdef double error = gate * self.rates[ERROR + several]
        cdef double runs = run_gate * self.rates[RUN + several], rate
        cdef double single = 0, least = 0
        cdef double[LANES] sizes, evidence
        cdef int longest = 0
        cdef bint open_ended, side_by_side = not (
            several or t < self.p or self.gappy and self.window.width > 1
        )
        for length in range(2, LONGEST + 1):
            least = max(least, support[length])
        least -= RULED_OUT
        for length in range(1, LONGEST + 1 if run_gate else 2):
            open_ended = not self.are_observed(t + length)
            rate = runs * (self.longer[max(length, 2)] if open_ended else self.lengths[length])
            if length == 1:
                single = self.add(t, ERROR, cell, 1, 1, rate + error)
            elif support[length] > least and side_by_side and rate > 0:
                if length > longest:
                    longest = length + LANES - 1
                    fit_runs(
                        &self.window, self.level(cell), self.units, &self.whiteners[0, 0, 0], longest,
                        min(<Py_ssize_t>(min(longest, <int>LONGEST) + self.p), self.length - t),
                        sizes, evidence,
                    )
                self.sizes[self.count * 2 * self.k] = sizes[longest - length]
                self.readings[self.count] = Reading(RUN, cell, length, 1, rate, evidence[longest - length])
                self.count += 1
                support[length] = evidence[longest - length] - single
            elif support[length] > least:
                support[length] = self.add(t, RUN, cell, length, 1, rate) - single
            if open_ended:
                break

    cdef bint are_observed(self, Py_ssize_t t) noexcept nogil:
        cdef int a
        for a in range(self.members):
            if t >= self.length or not self.observed[self.cells[a], t]:
                return False
        return True

    cdef double add(
        self, Py_ssize_t t, int kind, int cell, int length, int starts, double rate
    ) noexcept nogil:
        """Estimate a reading's sizes by reweighted least squares; return its evidence."""
        cdef int a, start, turns, rows = starts, members = self.members
        cdef double* sizes = self.sizes + self.count * 2 * self.k
        cdef double* block = self.window.columns
        cdef double evidence, first = 1e-300, second = 1e-300
        if not rate > 0:
            return 0
        if length == 0 and cell >= 0:
            self.readings[self.count] = Reading(kind, cell, 0, starts, rate, self.shocks(t, cell, starts))
            self.count += 1
            return self.readings[self.count - 1].evidence
        if length:
            rows += min(length, <int>LONGEST) + self.p - 1
            rows = min(<Py_ssize_t>rows, self.length - t)
        for start in range(starts):
            for a in range(members):
                self.trace(t, rows, self.cells[a], start, length, block)
                block += self.window.width * self.stride
        # The many runs, whose sizes rest on more rows, get one turn less.
        turns = 0 if rows == starts else 1 if kind == RUN else 2
        evidence = fit_sizes(&self.window, sizes, members * starts, starts, rows, turns)
        if starts == 2 and length:
            # A much larger second error is no evidence for the first.
            for a in range(members):
                first += sizes[a] ** 2 / self.window.spreads[a]
                second += sizes[members + a] ** 2 / self.window.spreads[a]
            evidence -= 10 * max(second / first - 2, 0.0)
        self.readings[self.count] = Reading(kind + (cell < 0), cell, length, starts, rate, evidence)
        self.count += 1
        return evidence

    cdef double shocks(self, Py_ssize_t t, int cell, int rows) noexcept nogil:
        """What fit_sizes gives for one cell's shocks, whose rows are each on their own."""
        cdef int i, j, k = self.window.width, own = cell if k > 1 else 0
        cdef double along, square, size, cost, gain = 1, price = 0, narrowing = 1
        cdef double spread = self.window.spreads[0]
        cdef const double* values
        for j in range(rows):
            along, square, cost, values = 0, 0, self.window.tails, self.window.values + j
            for i in range(k):
                self.work[i] = self.units[own * self.stride + j]
                if k > 1:
                    self.work[i] *= self.whiteners[self.patterns[t + j], i, cell]
                along += self.work[i] * values[i * self.stride]
                square += self.work[i] * self.work[i]
            square += 1 / spread + 1e-12 * square
            size = along / square
            for i in range(k):
                cost += (values[i * self.stride] - size * self.work[i]) ** 2
            gain *= self.window.before[j] / cost
            price, narrowing = price + size * size / spread, narrowing * spread * square
        return ((self.window.tails + k) * log(gain) - price - log(narrowing)) / 2

    cdef inline const double* level(self, Py_ssize_t cell) noexcept nogil:
        """The echo of a new level in cell, in the first series of the window."""
        cdef Py_ssize_t first = 0 if self.window.width > 1 else cell
        return self.totals + ((cell * self.k + first) * 2 + 1) * self.stride

    cdef void trace(
        self, Py_ssize_t t, int rows, int cell, int start, int length, double* block
    ) noexcept nogil:
        """What a unit event in cell, from row t + start, adds to the window."""
        cdef int i, j, k = self.window.width, own = cell if k > 1 else 0
        cdef const double* level = self.level(cell) - start
        if length:
            scaled_difference(
                level, level - min(length, self.stride - start), 2 * self.stride,
                self.units, k, self.stride, rows, block,
            )
        # A shock has no echo, and nor has anything in the rows that nothing predicts.
        for j in range(min(<Py_ssize_t>rows, self.p - t) if length else padded(rows)):
            for i in range(k):
                block[i * self.stride + j] = 0
            if 0 <= j - start < max(length, 1):
                block[own * self.stride + j] = self.units[own * self.stride + j]
        self.whiten(t, rows, block)

    cdef void settle(self, Py_ssize_t t, double gross) noexcept nogil:
        """Turn the odds into probabilities, and take out the expected errors."""
        cdef int a, c, i, j, members
        cdef double best = 0, total, scale, wrong = 0, chance, certainty, real
        cdef Reading* reading
        cdef double* mass = &self.masses[t, 0]
        for c in range(self.count):
            best = max(best, self.readings[c].evidence)
        total = real = exp(-best)
        for c in range(self.count):
            self.readings[c].odds *= exp(self.readings[c].evidence - best)
            total += self.readings[c].odds
        clear(mass, KINDS)
        scale = 1 / total
        for c in range(self.count):
            reading = self.readings + c
            mass[reading.kind] += reading.odds * scale
            reading.odds = max(reading.odds * scale - NEGLIGIBLE, 0.0) * (reading.kind < SHOCK)
            wrong += reading.odds
        # A large shock is a precedent, even if Student's law explains it.
        real = gross * real / total / (mass[SHOCK] + mass[SHOCK + 1] + 1e-300)
        mass[SHOCK] *= 1 + real
        mass[SHOCK + 1] *= 1 + real
        self.unrest += mass[SHOCK] + mass[SHOCK + 1]
        # Near-certainty counts as certainty: ordinary cells stay as they are to the
        # bit, and no share of a huge error is left behind.
        certainty = ramp(wrong, 0.015, 0.975)
        if not certainty:
            return
        clear(&self.applied[t, 0, 0], LONGEST * self.k)
        for c in range(self.count):
            reading = self.readings + c
            chance = reading.odds * certainty / wrong
            members = self.members if reading.cell < 0 else 1
            for a in range(members * reading.starts if chance > 0 else 0):
                i = self.cells[a % members] if reading.cell < 0 else reading.cell
                for j in range(a // members, a // members + reading.length):
                    self.applied[t, j, i] += chance * self.sizes[c * 2 * self.k + a]
                    self._chances[i, t + j] += chance * (self.shares[i] if reading.cell < 0 else 1)
        self.active[t] = True
        self.apply(t, 1)

    cdef void apply(self, Py_ssize_t start, double sign) noexcept nogil:
        cdef int i, j, lag, other
        cdef double error
        for j in range(min(<Py_ssize_t>LONGEST, self.length - start)):
            for i in range(self.k):
                error = sign * self.applied[start, j, i]
                if error == 0:
                    continue
                self._errors[i, start + j] += error
                for lag in range(min(<Py_ssize_t>(self.p + 1), self.length - start - j)):
                    if lag == 0 or start + j + lag >= self.p:
                        for other in range(self.k):
                            self.resid[other, start + j + lag] -= error * self.echoes[lag, other, i]
