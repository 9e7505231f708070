# Vectors are three doubles. Each function returns 0 on success and -1 for a bad argument, and
# writes its outputs only on success.

# Returns 1 if the path ends at the centre or overflows.
cdef int kepler(const double* r0, const double* v0, double dt, double mu,
                double* r, double* v) noexcept nogil

# `normal` may be NULL, for the z axis. Returns 1 for equal positions, 2 if the plane is undefined,
# 3 if the direction is, 4 if the time is too short for the revolutions, and 5 on overflow.
cdef int lambert(const double* r1, const double* r2, double tof, double mu,
                 int revolutions, int long_period, int prograde, const double* normal,
                 double* v1, double* v2) noexcept nogil
