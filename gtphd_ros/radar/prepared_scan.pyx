"""One scan, placed on the ground."""

from libc.math cimport sqrt

from gtphd_ros.filter.sym2 cimport centred, plus
from gtphd_ros.filter.vectors cimport Index, doubles


cdef class PreparedScan(Scan):
    """The returns of `raw`, from a radar whose (3,) `velocity` has that `variance`.

    The radar's model then gives each its noise and its clutter.
    """

    def __init__(self, raw, double interval, velocity, double variance):
        cdef Index i, n = len(raw.points)
        self.t, self.interval, self.doppler_noise = raw.t, interval, raw.doppler_noise
        self.has_doppler = raw.doppler is not None
        self.period = raw.doppler_period if self.has_doppler else 0
        points, pose = doubles(raw.points, 3 * n), doubles(raw.pose, 16)
        own, self.velocity_variance = doubles(velocity, 3), variance
        rcs, confidence = doubles(raw.rcs, n), doubles(raw.confidence, n)
        cdef vector[double] doppler
        if self.has_doppler:
            doppler = doubles(raw.doppler, n)
        self.origin = Vec(pose[3], pose[7])
        self.forward, self.leftward = Vec(pose[0], pose[4]), Vec(pose[1], pose[5])
        self.velocity = Vec(own[0], own[1])
        self.detections.resize(n)
        self.returns.resize(n)
        with nogil:
            for i in range(n):
                one = &self.detections[i]
                x, y, z = points[3 * i], points[3 * i + 1], points[3 * i + 2]
                one.offset.x = pose[0] * x + pose[1] * y + pose[2] * z
                one.offset.y = pose[4] * x + pose[5] * y + pose[6] * z
                height = pose[8] * x + pose[9] * y + pose[10] * z
                slant = sqrt(x * x + y * y + z * z) + 1e-12
                one.ray = Vec(one.offset.x / slant, one.offset.y / slant)
                one.at = polar(self, one.offset)
                one.rcs, one.confidence = rcs[i], confidence[i]
                if self.has_doppler:
                    one.speed = doppler[i] + dot(one.ray, self.velocity) + own[2] * height / slant
                one.speed = centred(one.speed, self.period)
                self.returns[i].position = plus(self.origin, one.offset)
                self.returns[i].birth_weight = self.returns[i].moving = 1
