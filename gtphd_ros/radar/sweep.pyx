"""One look by a radar, placed on the ground."""

from libc.math cimport sqrt

from gtphd_ros.filter.sym2 cimport centred
from gtphd_ros.filter.vectors cimport Index, doubles


cdef class Sweep:
    """The returns of `look`, from a radar with the (3,) `velocity`, `shift` from its pose."""

    def __init__(self, look, double interval, shift, velocity):
        cdef Index i, n = len(look.points)
        self.t, self.interval, self.doppler_noise = look.t, interval, look.doppler_noise
        self.has_doppler = look.doppler is not None
        self.period = look.doppler_period if self.has_doppler else 0
        points, pose = doubles(look.points, 3 * n), doubles(look.pose, 16)
        own, moved = doubles(velocity, 3), doubles(shift, 2)
        rcs, confidence = doubles(look.rcs, n), doubles(look.confidence, n)
        cdef vector[double] doppler
        if self.has_doppler:
            doppler = doubles(look.doppler, n)
        self.origin = Vec(pose[3] + moved[0], pose[7] + moved[1])
        self.forward, self.leftward = Vec(pose[0], pose[4]), Vec(pose[1], pose[5])
        self.velocity = Vec(own[0], own[1])
        self.pings.resize(n)
        with nogil:
            for i in range(n):
                ping, x, y, z = &self.pings[i], points[3 * i], points[3 * i + 1], points[3 * i + 2]
                ping.offset.x = pose[0] * x + pose[1] * y + pose[2] * z
                ping.offset.y = pose[4] * x + pose[5] * y + pose[6] * z
                height = pose[8] * x + pose[9] * y + pose[10] * z
                slant = sqrt(x * x + y * y + z * z) + 1e-12
                ping.ray = Vec(ping.offset.x / slant, ping.offset.y / slant)
                ping.at = polar(self, ping.offset)
                ping.rcs, ping.confidence = rcs[i], confidence[i]
                if self.has_doppler:
                    ping.speed = doppler[i] + dot(ping.ray, self.velocity) + own[2] * height / slant
                ping.speed = centred(ping.speed, self.period)
