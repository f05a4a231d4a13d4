# cython: auto_pickle=True
"""One Kalman filter of the vehicle's motion, the odometry's scale, and each radar's yaw and delay.

The poses that scans come with are in the *given* frame. That is the ground only while the
odometry is sound, so the estimator also keeps the way from that frame to the ground.
"""

from libc.math cimport INFINITY, M_PI, atan2, cos, exp, fabs, isnan, sin, sqrt
from libcpp.vector cimport vector

from gtphd_ros.ego.kalman cimport Numbers, Row, append, correct, fade, forget, shear, variance_of
from gtphd_ros.ego.overlap cimport Overlap
from gtphd_ros.ego.scenery cimport Fit, Scenery, moving_at
from gtphd_ros.filter.sym2 cimport (
    Vec, add, centred, clamp, dot, inverse, isotropic, left, local, minus, norm, plus,
    quadratic, scale, squared, times, trace, turned, unit,
)
from gtphd_ros.filter.vectors cimport Index, Keyed, copy_out, doubles

# The state. Pose is on the ground, and motion is along the vehicle's axes.
cdef enum:
    X, Y, HEADING, VX, VY, TURN, AX, AY, SCALE, RADARS
cdef enum:  # and then for each radar
    YAW, DELAY, EACH

# Motion: 1 sigma of its random change in one second, and the s in which it fades.
cdef double SPEED_NOISE = 0.3, TURN_NOISE = 0.3, ACCELERATION_NOISE = 3
cdef double TURN_MEMORY = 5, ACCELERATION_MEMORY = 1
# Errors: 1 sigma before any evidence, and the m in which they may change by as much again.
cdef double SCALE_PRIOR = 0.05, YAW_PRIOR = 0.05, DELAY_PRIOR = 0.1, LASTING = 3000
cdef double SPEED_ERROR = 0.1  # m/s, 1 sigma, of odometry, of a fit to one scan, and of sideslip
cdef double SLIP = 5  # m by which turning adds to that, since its errors last through a bend
cdef double OVERLAP_ERROR = 0.5  # m, 1 sigma, of where two radars' scenery lies along the road
cdef double GATE = 4  # standard deviations past which a measurement is left out,
cdef int RUN = 3  # and so many in a row mean that an error has jumped
cdef double GROSS = 0.35  # share of the speed that no scale and no yaw is taken to explain
cdef double ANY_SPEED = 1e4  # m²/s²
cdef double CREEP = 0.5  # m/s under which the odometry cannot be checked
cdef double BASELINE = 0.05  # s over which headings are differenced, at least
cdef double DISPUTE = 1  # s that a contradiction stands if no scan renews it


cdef struct Radar:
    double mount[16]  # as given, or else relative to where the first radar was
    bint placed
    bint agreed  # its scenery has at some time borne the odometry out
    double yaw, delay  # as configured
    double askew  # rad between its scenery's course and the odometry's, if that is gross
    int mirrored  # scans that fit only in a mirror, less those that fit only without
    int misfits, mistimed  # measurements in a row outside the gate


cdef class Estimator:
    """Call `update` for each scan. Vectors are along the given frame's axes unless stated."""

    cdef Numbers x, P
    cdef vector[Radar] radars
    cdef Overlap overlap
    cdef Vec origin, lever  # of the vehicle in the given frame, and the radar along its axes
    cdef double heading, t, turn_at, turn_from, disputed_at, configured_scale
    cdef Vec shift, own  # from the given frame to the ground, after `angle`; the radar's velocity
    cdef double angle, climb
    cdef readonly bint reckons  # the pose at the last scan came from Doppler
    cdef readonly bint contradicted  # the scenery has overruled the odometry
    cdef readonly bint disputed  # the last scan's scenery and the odometry differ grossly
    cdef readonly bint doubtful  # it is at rest only if Doppler wraps, which it is not known to
    cdef readonly bint shifted  # the given frame has parted from the ground
    cdef readonly double variance  # m²/s², of the last radar's velocity
    cdef public double scale  # that is applied to the odometry's distances

    def __init__(self, double configured):
        for _ in range(<Index>RADARS):
            append(self.x, self.P, 0, 0)
        self.scale = self.configured_scale = self.x[<Index>SCALE] = configured
        forget(self.x, self.P, SCALE, squared(SCALE_PRIOR))
        self.restart()

    def restart(self):
        """Forget where the vehicle is and how it moves, but not the errors."""
        cdef Index i
        for i in range(<Index>SCALE):
            self.x[i] = 0
            forget(self.x, self.P, i, ANY_SPEED if i == VX or i == VY else 0.0)
        for i in range(self.radars.size()):
            self.radars[i].placed = False
        self.t = self.turn_at = self.disputed_at = -INFINITY
        self.shift = self.own = Vec(0, 0)
        self.angle = self.climb = 0
        self.contradicted = self.shifted = self.reckons = False
        self.overlap = Overlap()

    def add_radar(self, double yaw, double delay):
        """The number of a new radar, whose errors are thought to be these."""
        self.radars.resize(self.radars.size() + 1)
        self.radars.back().yaw, self.radars.back().delay = yaw, delay
        append(self.x, self.P, yaw, squared(YAW_PRIOR))
        append(self.x, self.P, delay, squared(DELAY_PRIOR))
        return self.radars.size() - 1

    def update(self, raw, Index number, Scenery scenery, bint measures, bint checked, seed):
        """Take in a scan, and leave in `scenery` the fit that was chosen.

        Its Doppler counts if it `measures` own motion, and counts against the odometry only if
        it has been `checked` against positions. `seed` is a velocity by positions, or None.
        """
        cdef double t = raw.t, dt = max(t - self.t, 0.0) if self.t > -INFINITY else 0.0
        cdef bint lost = raw.reckoned, jumped = raw.jumped and self.t > -INFINITY
        cdef bint rides = raw.velocity is None and not lost, first = self.t == -INFINITY
        cdef bint has_odometry = raw.velocity is not None and not jumped
        cdef Vec origin = self.origin, own = self.own
        cdef Fit odometry = moving_at(Vec(0, 0), 0, raw.doppler_period)
        if has_odometry:
            given = doubles(raw.velocity, 3)
            odometry.velocity, odometry.climb = Vec(given[0], given[1]), given[2]
        radar, self.t = &self.radars[number], t
        self.predict(dt, not rides)
        self.locate(raw, radar, rides, first)
        self.contradicted &= not (lost or rides) and t - self.disputed_at < DISPUTE
        self.reckons = self.contradicted or not has_odometry
        self.disputed = self.doubtful = False
        self.fit_scenery(number, scenery, odometry, dt, rides, measures, seed)

        fit, usable = &scenery.fit, measures and not self.doubtful
        if has_odometry and usable and fit.conclusive:
            self.compare(radar, fit.velocity, odometry.velocity, raw.pose, checked)
        self.reckons = self.contradicted or not has_odometry
        if jumped:
            self.turn_at, self.turn_from = t, self.heading
        if self.reckons:
            if usable and fit.support >= max(RUN, scenery.patches.size() // (2 * RUN)):
                self.take_scenery(number, scenery, False)
            if not rides and raw.mount is not None:  # wheels hardly slide
                self.measure(VY, 0, squared(SPEED_ERROR))
        else:
            self.take_odometry(local(odometry.velocity, direction(self.heading)))
            if usable and checked and fit.conclusive and not (self.disputed or radar.mirrored):
                self.take_scenery(number, scenery, True)

        if rides:  # one radar cannot tell turning from a crooked mount, so it is left out
            self.shift = plus(self.shift, times(plus(own, self.own), dt / 2))
        elif not (lost or first):
            self.move_frame(minus(self.origin, origin), self.contradicted or jumped)
        self.shifted = self.angle or self.shift.x or self.shift.y
        if first or not self.reckons:
            self.settle()
        if self.radars.size() > 1 and usable and not (self.reckons or self.disputed):
            self.take_overlap(number, scenery)

    cdef fit_scenery(
        self, Index number, Scenery scenery, Fit odometry, double dt, bint rides, bint measures,
        seed,
    ):
        """Find the radar's velocity, along the axes that its returns are really on."""
        yaw = self.x[RADARS + EACH * number + YAW] if measures else self.radars[number].yaw
        unturn, gain = direction(-yaw), self.x[<Index>SCALE] if measures else self.scale
        odometry.velocity = turned(times(odometry.velocity, gain), unturn)
        fit, sigma = odometry, SPEED_ERROR + norm(odometry.velocity) / 100
        if self.reckons:
            sigma += sqrt(min(fabs(self.P[VX * (self.x.size() + 1)]), 1.0))
            if not rides or self.own.x or self.own.y:  # what stands is taken to stay
                fit.velocity = turned(self.radar_velocity(), direction(self.heading - yaw))
                fit.climb = self.climb * exp(-dt / ACCELERATION_MEMORY)
        self.variance = 0
        if measures:
            fit = self.choose(scenery, fit, sigma, odometry, seed)
            if fit.conclusive and (fit.velocity.x or fit.velocity.y):
                fit = scenery.polish(fit)
            if self.reckons and (fit.velocity.x or fit.velocity.y):
                known = scale(fit.information, 1 / squared(scenery.tolerance(&fit)))
                self.variance = trace(inverse(add(known, isotropic(1 / squared(sigma))))) / 2
        scenery.fit, self.own, self.climb = fit, fit.velocity, fit.climb

    cdef void move_frame(self, Vec step, bint is_wrong):
        """Keep the given frame where the vehicle is in it, after the `step` that it gave."""
        if is_wrong:
            self.angle = centred(self.x[<Index>HEADING] - self.heading, 2 * M_PI)
            self.shift = minus(self.position(), turned(self.origin, direction(self.angle)))
        else:
            gained = turned(times(step, self.scale - 1), direction(self.angle))
            self.shift = plus(self.shift, gained)

    cdef void predict(self, double dt, bint turns):
        """Constant acceleration and turn rate, both of which fade."""
        cdef Index i
        velocity = Vec(self.x[<Index>VX], self.x[<Index>VY])
        gain = ACCELERATION_MEMORY * (1 - exp(-dt / ACCELERATION_MEMORY))
        faster = times(Vec(self.x[<Index>AX], self.x[<Index>AY]), gain)
        if turns:
            axis = times(direction(self.x[<Index>HEADING] + self.x[<Index>TURN] * dt / 2), dt)
            step = turned(plus(velocity, times(faster, 0.5)), axis)
            for i in range(2 if self.reckons else 0):
                shear(self.x, self.P, X + i, VX, axis.y if i else axis.x)
                shear(self.x, self.P, X + i, VY, axis.x if i else -axis.y)
                shear(self.x, self.P, X + i, HEADING, step.x if i else -step.y)
            if self.reckons:
                shear(self.x, self.P, HEADING, TURN, dt)
                # Tyres slip and mounts are misplaced, and such errors last for seconds.
                for i in range(<Index>VX):
                    error = 2 * SCALE_PRIOR * self.x[<Index>TURN] if i == HEADING else SPEED_ERROR
                    fade(self.x, self.P, i, 1, squared(error) * TURN_MEMORY * dt)
            self.x[<Index>X] += step.x
            self.x[<Index>Y] += step.y
            self.x[<Index>HEADING] += self.x[<Index>TURN] * dt
        for i in range(2):
            self.x[VX + i] += faster.y if i else faster.x
            shear(self.x, self.P, VX + i, AX + i, gain)
            fade(self.x, self.P, VX + i, 1, squared(SPEED_NOISE) * dt)
            noise = squared(ACCELERATION_NOISE) * gain
            fade(self.x, self.P, AX + i, exp(-dt / ACCELERATION_MEMORY), noise)
        fade(self.x, self.P, TURN, exp(-dt / TURN_MEMORY), squared(TURN_NOISE) * min(dt, 1.0))
        if not self.reckons:
            driven = norm(velocity) * dt
            for i in range(SCALE, self.x.size()):
                fade(self.x, self.P, i, 1, squared(prior(i)) * min(driven / LASTING, 1.0))

    cdef locate(self, raw, Radar* radar, bint rides, bint first):
        """Find the vehicle in the given frame, and the radar on the vehicle."""
        cdef Index i, k
        cdef double[4] R  # the level part of the vehicle's rotation
        pose = doubles(raw.pose, 16)
        if rides:
            self.origin, self.heading, self.lever = Vec(0, 0), 0, Vec(pose[3], pose[7])
            return
        if raw.mount is not None:
            mount = doubles(raw.mount, 16)
            for i in range(16):
                radar.mount[i] = mount[i]
        elif not radar.placed:
            axis = direction(self.x[<Index>HEADING] - self.angle)
            here = local(minus(self.position(), self.shift), direction(self.angle))
            here = Vec(pose[3], pose[7]) if first else here
            for k in range(4):
                column = local(minus(Vec(pose[k], pose[4 + k]), times(here, k == 3)), axis)
                radar.mount[k], radar.mount[4 + k] = column.x, column.y
                radar.mount[8 + k] = pose[8 + k]
        radar.placed = True
        for i in range(4):
            R[i] = 0
            for k in range(3):
                R[i] += pose[4 * (i // 2) + k] * radar.mount[4 * (i % 2) + k]
        self.heading = atan2(R[2] - R[1], R[0] + R[3])
        self.lever = Vec(radar.mount[3], radar.mount[7])
        self.origin = minus(Vec(pose[3], pose[7]), turned(self.lever, direction(self.heading)))

    cdef Fit choose(self, Scenery scenery, Fit expected, double sigma, Fit reported, seed):
        """The fit near the `expected` one, unless the scan speaks clearly for another."""
        cdef Fit fit, rival
        cdef Index wraps, n = scenery.patches.size()
        stood = not norm(expected.velocity if self.reckons else reported.velocity)
        fit = scenery.refine(expected, sigma)
        if norm(expected.velocity) < SPEED_ERROR / 2:  # traffic must not draw it into creeping
            rival, fit = fit, scenery.assess(expected, NULL)
            if self.is_credible(scenery, &rival, stood) and scenery.overrules(&rival, &fit):
                fit = rival
        if 4 * fit.support >= 3 * n:
            return fit
        if norm(minus(expected.velocity, reported.velocity)):  # the odometry, or else standstill
            rival = scenery.assess(reported, NULL)
            if rival.support > max(fit.support, RUN):
                fit = rival if not fit.conclusive or rival.conclusive else fit
        if seed is not None:
            rival = scenery.refine(moving_at(Vec(seed.real, seed.imag), 0, fit.period), 1)
            if rival.support > RUN and (rival.support >= fit.support or not fit.conclusive):
                fit = rival
        for wraps in range(1 if expected.period else 0, 2):
            rival = scenery.search(expected.period, wraps)
            if self.is_credible(scenery, &rival, stood) and scenery.overrules(&rival, &fit):
                fit, self.doubtful = rival, rival.period != expected.period
        return expected if self.doubtful else fit

    cdef bint is_credible(self, Scenery scenery, Fit* fit, bint stood):
        """A full road passes for scenery. So it takes more than a majority to leave a standstill
        that wheels attest, or to leave one backwards."""
        cdef Index i, n = scenery.patches.size()
        cdef double forwards = 0
        for i in range(n):
            forwards += dot(scenery.patches[i].ray, fit.velocity)
        return not stood or 4 * fit.support >= 3 * n or (self.reckons and forwards > 0)

    cdef compare(self, Radar* radar, Vec fitted, Vec odometry, pose, bint checked):
        """Hold conclusive scenery against the odometry, and blame one of them if they differ."""
        matrix = doubles(pose, 16)
        odometry = turned(times(odometry, self.configured_scale), direction(-radar.yaw))
        speed, off = norm(odometry), norm(minus(fitted, odometry))
        self.disputed = off > CREEP + GROSS * speed
        axis = unit(Vec(matrix[0], matrix[4]))
        image = minus(times(axis, 2 * dot(axis, odometry)), odometry)
        if checked and norm(minus(image, odometry)) > CREEP + 2 * YAW_PRIOR * speed:
            fits = GATE * norm(minus(fitted, image)) < off
            radar.mirrored = <int>clamp(radar.mirrored + (1 if fits else -1), 0, RUN * RUN)
        if not self.disputed:
            radar.agreed |= speed > CREEP
            radar.askew, self.contradicted = 0, False
        elif checked and not radar.mirrored:
            if radar.agreed or fabs(norm(fitted) - speed) > GROSS * speed:
                self.contradicted, self.disputed_at = True, self.t
                self.x[<Index>SCALE] = self.configured_scale
                forget(self.x, self.P, SCALE, squared(SCALE_PRIOR))
            else:  # a mount that was never seen to be right may be the one that is wrong
                radar.askew = atan2(dot(left(fitted), odometry), dot(fitted, odometry))

    cdef void take_odometry(self, Vec odometry):
        """The radar's velocity along the vehicle's axes, and the turn rate from the poses."""
        cdef Index i
        cdef Row h
        dt = self.t - self.turn_at
        if dt > BASELINE:
            if dt < TURN_MEMORY:
                rate = centred(self.heading - self.turn_from, 2 * M_PI) / dt
                self.measure(TURN, rate, squared(SPEED_ERROR / SLIP))
            self.turn_at, self.turn_from = self.t, self.heading
        for i in range(2):
            axis = Vec(1 - i, i)
            h = self.velocity_row(axis)
            h.push_back(Keyed(-dot(axis, odometry), SCALE))
            error = dot(axis, minus(times(odometry, self.x[<Index>SCALE]), self.radar_velocity()))
            noise = squared(SPEED_ERROR)
            if squared(error / GATE) > variance_of(self.x, self.P, h) + noise:
                forget(self.x, self.P, VX + i, ANY_SPEED)  # A step is no fault of the scale's.
            correct(self.x, self.P, h, error, noise)

    cdef void take_scenery(self, Index number, Scenery scenery, bint has_odometry):
        """The fit, along the two axes on which its errors are independent."""
        cdef Index i, k, yaw = RADARS + EACH * number + YAW, delay = RADARS + EACH * number + DELAY
        cdef Row h
        radar, fit, turn = &self.radars[number], &scenery.fit, self.x[<Index>TURN]
        S, jumped = fit.information, radar.misfits >= RUN
        if jumped:
            radar.misfits = 0
            forget(self.x, self.P, yaw, squared(GROSS / 2))
            # As the odometry was taken in at the old scale, the speed is as unsure as that.
            forget(self.x, self.P, SCALE, squared(GROSS / 2))
            for i in range(2):
                shear(self.x, self.P, VX + i, SCALE, self.x[VX + i])
        for i in range(2):
            along = direction(atan2(2 * S.xy, S.xx - S.yy) / 2 + i * M_PI / 2)
            axis = turned(local(along, direction(self.heading)), direction(self.x[yaw]))
            noise = squared(scenery.tolerance(fit)) / (quadratic(S, along) + 1e-9)
            noise += squared(SPEED_ERROR) + has_odometry * squared(SLIP * turn)
            velocity, faster = self.radar_velocity(), Vec(self.x[<Index>AX], self.x[<Index>AY])
            h = self.velocity_row(axis)
            if has_odometry:
                velocity = minus(velocity, times(faster, self.x[delay]))
                h.push_back(Keyed(-dot(axis, faster), delay))
            if self.turn_at > -INFINITY:
                h.push_back(Keyed(dot(left(axis), velocity), yaw))
            error = dot(along, fit.velocity) - dot(axis, velocity)
            if squared(error / GATE) > variance_of(self.x, self.P, h) + noise and not jumped:
                if has_odometry:
                    radar.misfits += 1
                    return
                for k in range(2):
                    fade(self.x, self.P, VX + k, 1, min(squared(GATE * error), ANY_SPEED))
            correct(self.x, self.P, h, error, noise)
        radar.misfits = 0

    cdef void take_overlap(self, Index number, Scenery scenery):
        """The differences in delay that the scenery's places show."""
        cdef vector[Vec] places
        cdef Index i, mine = RADARS + EACH * number + DELAY
        cdef Row h
        radar, ahead = &self.radars[number], direction(self.x[<Index>HEADING])
        origin = plus(self.position(), turned(self.lever, ahead))
        velocity = turned(self.radar_velocity(), ahead)
        turn = direction(self.angle + self.x[RADARS + EACH * number + YAW])
        if norm(velocity) < CREEP:
            return
        for i in range(scenery.patches.size()):
            if scenery.rests(i, &scenery.fit):
                places.push_back(plus(origin, turned(scenery.patches[i].offset, turn)))
        self.overlap.add(number, self.t, places, origin, velocity)
        for i in range(number):
            found = self.overlap.difference(number, i, norm(velocity))
            if isnan(found):
                continue
            h.assign(1, Keyed(1, mine))
            h.push_back(Keyed(-1, RADARS + EACH * i + DELAY))
            error = found - self.x[mine] + self.x[h.back().second]
            noise = squared(OVERLAP_ERROR / norm(velocity))
            if squared(error / GATE) > variance_of(self.x, self.P, h) + noise:
                radar.mistimed += 1
                if radar.mistimed < RUN:
                    continue
                for entry in h:
                    forget(self.x, self.P, entry.second, squared(DELAY_PRIOR))
            radar.mistimed = 0
            correct(self.x, self.P, h, error, noise)

    cdef void settle(self):
        """Put the vehicle where the odometry has it."""
        cdef Index i
        place = plus(self.shift, turned(self.origin, direction(self.angle)))
        self.x[<Index>X], self.x[<Index>Y] = place.x, place.y
        self.x[<Index>HEADING] = self.heading + self.angle
        for i in range(<Index>VX):
            forget(self.x, self.P, i, 0)

    cdef void measure(self, Index i, double value, double noise):
        cdef Row h
        h.push_back(Keyed(1, i))
        correct(self.x, self.P, h, value - self.x[i], noise)

    cdef Vec position(self):
        return Vec(self.x[<Index>X], self.x[<Index>Y])

    cdef Vec radar_velocity(self):
        """Along the vehicle's axes."""
        swing = times(left(self.lever), self.x[<Index>TURN])
        return plus(Vec(self.x[<Index>VX], self.x[<Index>VY]), swing)

    cdef Row velocity_row(self, Vec axis):
        """The Jacobian of that, along `axis`."""
        cdef Row h
        h.reserve(SCALE)
        h.push_back(Keyed(axis.x, VX))
        h.push_back(Keyed(axis.y, VY))
        h.push_back(Keyed(dot(axis, left(self.lever)), TURN))
        return h

    @property
    def turn_rate(self):
        """The vehicle's, in rad/s."""
        return self.x[<Index>TURN]

    def velocity(self):
        """(3,) of the last radar, by which its scenery is at rest."""
        cdef double[3] values = [self.own.x, self.own.y, self.climb]
        return copy_out(values, sizeof(values), "d")

    def frame(self):
        """The angle and then the shift, as x + iy, that take the given frame to the ground."""
        return self.angle, complex(self.shift.x, self.shift.y)

    def drift(self):
        """The same for the last scan's pose, which differs while that is a stale one."""
        angle = self.x[<Index>HEADING] - self.heading
        shift = minus(self.position(), turned(self.origin, direction(angle)))
        return angle, complex(shift.x, shift.y)

    @property
    def place(self):
        """The vehicle's on the ground, as x + iy."""
        return complex(self.x[<Index>X], self.x[<Index>Y])

    def covariance(self):
        """(3, 3) of its x, y and heading, which is zero while the odometry is followed."""
        n = self.x.size()
        return copy_out(self.P.data(), 3 * n * sizeof(double), "d").reshape(3, n)[:, :3]

    def errors(self):
        """The mean and sigma of the scale, and then of each radar's yaw and delay."""
        n = self.x.size()
        found = [(self.x[i], sqrt(fabs(self.P[i * (n + 1)]))) for i in range(SCALE, n)]
        # Wheels that creep err by more than their scale, and that does not average out.
        found[0] = found[0][0], max(found[0][1], SPEED_ERROR / 2 / (norm(self.own) + 1e-9))
        return found

    def lag(self, Index number, Index other):
        """The mean and sigma of the s by which one radar stamps later than another."""
        cdef Row h
        h.push_back(Keyed(1, RADARS + EACH * number + DELAY))
        h.push_back(Keyed(-1, RADARS + EACH * other + DELAY))
        mean = self.x[h[0].second] - self.x[h[1].second]
        return mean, sqrt(fabs(variance_of(self.x, self.P, h)))

    def mount(self, Index number):
        """Whether a radar has agreed with the odometry, is mirrored, and its gross error in yaw."""
        radar = &self.radars[number]
        return radar.agreed, radar.mirrored > RUN, radar.askew


cdef inline Vec direction(double angle) nogil:
    return Vec(cos(angle), sin(angle))


cdef inline double prior(Index i) nogil:
    """The sigma of an error before any evidence."""
    if i == SCALE:
        return SCALE_PRIOR
    return YAW_PRIOR if (i - RADARS) % EACH == YAW else DELAY_PRIOR
