"""The likeliest story of a sample: which outliers moved the series, which did not.

An outlying row costs the same whether it is kept or replaced. The rows after it
tell the two apart, so both stories are followed until they agree again.
"""

import numpy as np

cimport cython
from libc.math cimport log
from libc.string cimport memcmp

from robust_tsa._kernels.kalman cimport Action, Belief, Kalman
from robust_tsa._kernels.linalg cimport copy

cpdef enum Limit:
    LONGEST_PATCH = 12  # a longer run of outliers is a new level, not an error

cdef enum:
    BEAM = 8
    NOBODY = 255

# Costs are on the scale of -2 log likelihood.
cdef double TAIL = 2  # outliers' squared distances have a power tail
# The price of an error like that of the row before: once, and then each time.
cdef double FIRST_REPETITION = 3, REPETITION = 0.5
cdef double NO_RETURN = 6  # after an error, the series is expected back
cdef double DOUBT = 2  # stories closer than this cannot be told apart
cdef double TIE_BREAK = 1e-6

cdef struct Link:
    unsigned char parent, action

cdef struct Story:
    Belief belief
    double cost
    double credit  # a patch's discount, earned only if the series comes back
    int run  # of outlying rows
    Link link, rival


cdef inline double promise(const Story* story) noexcept nogil:
    return story.cost - story.credit


@cython.final
cdef class Search:
    """Decides the action on each row. From row since on, a positive penalty is
    charged for each run of replacements, and a negative one for each outlier kept."""

    cdef Kalman kalman
    cdef Story pool[4 * BEAM]
    cdef Story* beam[2 * BEAM]
    cdef Story* children[2 * BEAM]
    cdef int count, born
    cdef double penalty
    cdef Py_ssize_t since
    cdef Link* links

    def __init__(self, Kalman kalman, double penalty, Py_ssize_t since):
        cdef int i
        self.kalman, self.penalty, self.since = kalman, penalty, since
        for i in range(2 * BEAM):
            self.beam[i], self.children[i] = &self.pool[i], &self.pool[2 * BEAM + i]
            kalman.make(&self.beam[i].belief)
            kalman.make(&self.children[i].belief)
        self.links = <Link*>kalman.allocate(kalman.endog.shape[0] * BEAM * 2, sizeof(Link))

    cdef Story* spawn(
        self, int parent, Py_ssize_t t, Action action, double cost
    ) noexcept nogil:
        cdef Story* story = self.beam[parent]
        cdef Story* child = self.children[self.born]
        self.born += 1
        self.kalman.update(&story.belief, &child.belief, t, action)
        child.cost, child.credit, child.run = story.cost + cost, 0, story.run + 1
        child.link.parent, child.link.action, child.rival.parent = parent, action, NOBODY
        return child

    cdef void branch(self, int parent, Py_ssize_t t) noexcept nogil:
        cdef Story* story = self.beam[parent]
        cdef Story* child
        cdef double cost, gate, repeated
        if not self.kalman.predict(&story.belief, t):
            cost = self.kalman.square + self.kalman.log_det - story.credit
            self.spawn(parent, t, Action.REGULAR, cost).run = 0
            return
        self.kalman.blame()
        gate = self.kalman.gates[self.kalman.observed]
        cost = gate + TAIL * log(self.kalman.square / gate)
        repeated = REPETITION if story.credit else FIRST_REPETITION
        repeated += self.kalman.unlike(story.belief.errors)
        child = self.spawn(parent, t, Action.KEEP, cost + self.kalman.log_det)
        if story.link.action == Action.REPLACE:
            child.cost += NO_RETURN
        if t >= self.since:
            child.cost += max(-self.penalty, 0.0)
        if story.run >= <int>Limit.LONGEST_PATCH:
            return
        child = self.spawn(parent, t, Action.REPLACE, cost + self.kalman.log_det - TIE_BREAK)
        if story.link.action == Action.REPLACE:
            child.credit = story.credit + max(cost - repeated, 0.0)
        elif t >= self.since:
            child.cost += max(self.penalty, 0.0)

    cdef void prune(self) noexcept nogil:
        """Keep the best story for each pattern of replaced cells, best first."""
        cdef int i, j, span = self.kalman.p * self.kalman.k
        cdef bint sober = False
        cdef Story* child
        for i in range(self.born):
            j = i
            while j and promise(self.children[j]) < promise(self.children[j - 1]):
                self.children[j], self.children[j - 1] = self.children[j - 1], self.children[j]
                j -= 1
        self.count = 0
        for i in range(self.born):
            child = self.children[i]
            for j in range(self.count):
                if memcmp(child.belief.replaced, self.beam[j].belief.replaced, span) == 0:
                    if self.beam[j].rival.parent == NOBODY and (
                        promise(child) < promise(self.beam[j]) + DOUBT
                    ):
                        self.beam[j].rival = child.link
                    break
            else:
                # The last place is held for a story that counts on no credit.
                if self.count < BEAM - 1 or (
                    self.count == BEAM - 1 and (sober or child.credit == 0)
                ):
                    sober |= child.credit == 0
                    self.children[i], self.beam[self.count] = self.beam[self.count], child
                    self.count += 1

    cdef Link* link(self, Py_ssize_t t, int place) noexcept nogil:
        """The link of a story, followed by that of its close rival."""
        return self.links + (t * BEAM + place) * 2

    cdef void mark_doubt(
        self, Py_ssize_t t, Link ours, Link theirs, unsigned char* doubtful
    ) noexcept nogil:
        while True:
            doubtful[t] |= ours.action != theirs.action
            t -= 1
            if ours.parent == theirs.parent or t < self.kalman.p:
                return
            ours, theirs = self.link(t, ours.parent)[0], self.link(t, theirs.parent)[0]

    cdef void run(self, unsigned char* actions, unsigned char* doubtful) noexcept nogil:
        cdef Py_ssize_t t, length = self.kalman.endog.shape[0]
        cdef int i, place = 0
        cdef Link* link
        self.count = 1
        for t in range(self.kalman.p, length):
            self.born = 0
            for i in range(self.count):
                self.branch(i, t)
            self.prune()
            for i in range(self.count):
                link = self.link(t, i)
                link[0], link[1] = self.beam[i].link, self.beam[i].rival
        for i in range(1, self.count):
            if promise(self.beam[i]) < promise(self.beam[0]) + DOUBT:
                self.mark_doubt(length - 1, self.beam[0].link, self.beam[i].link, doubtful)
        for t in range(length - 1, self.kalman.p - 1, -1):
            link = self.link(t, place)
            actions[t], place = link[0].action, link[0].parent
            if link[1].parent != NOBODY:
                self.mark_doubt(t, link[0], link[1], doubtful)


def decide(
    Kalman kalman,
    const double[::1] values,
    const double[::1] variances,
    double penalty,
    Py_ssize_t since,
):
    """The action (T,) on each row, whether it is doubtful (T,), and the cost.

    values and variances (p k + 1,) describe the first p rows, newest first.
    """
    _check_start(kalman, values.shape[0], variances.shape[0])
    result = np.zeros((2, kalman.endog.shape[0]), dtype=np.uint8)
    cdef unsigned char[:, ::1] out = result
    cdef Search search = Search(kalman, penalty, since)
    with nogil:
        kalman.begin(&search.beam[0].belief, &values[0], &variances[0])
        search.run(&out[0, 0], &out[1, 0])
    return result[0], result[1].view(bool), promise(search.beam[0])


def replay(
    Kalman kalman,
    const double[::1] values,
    const double[::1] variances,
    const unsigned char[::1] actions,
):
    """Filter with the actions given.

    Returns each row as known at its own date (T, k) and p dates later (T, k), the
    squared distances (T,), the culprits (T, k), and the uncertain cells of the
    last p rows with their covariance.
    """
    _check_start(kalman, values.shape[0], variances.shape[0])
    cdef Py_ssize_t t, length = kalman.endog.shape[0]
    cdef int a, b, j, k = kalman.k, p = kalman.p
    if actions.shape[0] != length:
        raise ValueError("actions does not conform to the filter.")
    cdef double[:, ::1] filtered = np.empty((length, k)), smoothed = np.empty((length, k))
    cdef double[::1] squares = np.zeros(length)
    cdef unsigned char[:, ::1] culprits = np.zeros((length, k), dtype=np.uint8)
    cdef Belief pair[2]
    cdef Belief* before = &pair[0]
    cdef Belief* after = &pair[1]
    cdef Action action
    kalman.make(before)
    kalman.make(after)
    with nogil:
        kalman.begin(before, &values[0], &variances[0])
        for t in range(p):
            copy(&filtered[p - 1 - t, 0], before.window + t * k, k)
        for t in range(p, length):
            action = <Action>actions[t] if kalman.predict(before, t) else Action.REGULAR
            squares[t] = kalman.square
            if action != Action.REGULAR:
                kalman.blame()
                for j in range(k):
                    culprits[t, j] = kalman.culprits[j]
            kalman.update(before, after, t, action)
            copy(&filtered[t, 0], after.window, k)
            copy(&smoothed[t - p, 0], after.window + p * k, k)
            before, after = after, before
        for t in range(p):
            copy(&smoothed[length - 1 - t, 0], before.window + t * k, k)
    cov = np.empty((before.unknown, before.unknown))
    cdef double[:, ::1] rows = cov
    for a in range(before.unknown):
        copy(&rows[a, 0], before.cov + <Py_ssize_t>a * kalman.capacity, before.unknown)
    cells = [before.cells[b] for b in range(before.unknown)]
    return filtered.base, smoothed.base, squares.base, culprits.base.view(bool), cells, cov


cdef void _check_start(Kalman kalman, Py_ssize_t values, Py_ssize_t variances):
    # One spare element keeps the arrays addressable when p is 0.
    if not values == variances == kalman.p * kalman.k + 1:
        raise ValueError("The first rows do not conform to the filter.")
