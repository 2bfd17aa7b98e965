# The normal clock. It is written here so that it is inlined wherever it is used.

from libc.math cimport erfc, exp, sqrt


cdef struct Clock:
    double mean
    double variance


cdef inline Clock wait_until(Clock clock, double moment) noexcept nogil:
    """The mean and variance of max(clock, moment): Cheng et al. (2023), equations 15 and 16."""
    cdef double ahead = clock.mean - moment
    # Beyond seven deviations the other side moves the mean by under 1e-12 of a deviation.
    if ahead * ahead >= 49.0 * clock.variance:
        return clock if ahead >= 0.0 else Clock(moment, 0.0)
    cdef double deviation = sqrt(clock.variance)
    cdef double score = ahead / deviation
    cdef double share = 0.5 * erfc(-score * 0.7071067811865476)
    cdef double density = deviation * 0.3989422804014327 * exp(-0.5 * score * score)
    cdef double first = ahead * share + density
    cdef double second = (ahead * ahead + clock.variance) * share + ahead * density
    return Clock(moment + first, max(0.0, second - first * first))


cdef inline double quantile(Clock clock, double deviations) noexcept nogil:
    return clock.mean + deviations * sqrt(clock.variance) if clock.variance > 0.0 else clock.mean
