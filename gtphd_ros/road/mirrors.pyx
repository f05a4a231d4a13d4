"""Which tracks are another's reflection in a wall of the static map, in position and velocity."""

from libcpp.vector cimport vector

from gtphd_ros.filter.mixture cimport Component, Mixture, Track, extent, velocity_covariance
from gtphd_ros.filter.sym2 cimport (
    Sym, Vec, add, dot, isotropic, left, minus, norm, plus, quadratic, squared, times, unit,
)
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.static_map cimport StaticMap
from gtphd_ros.radar.sweep cimport Sweep
from gtphd_ros.road.user cimport user_of

cdef double PLACE = 1.0  # m, 1 sigma: an image shows other parts of a body than the direct view
cdef double SPEED = 0.5  # m/s, 1 sigma, beyond what the filter doubts
cdef double GATE = 9  # three sigmas
cdef double FARTHEST = 40  # m between a body and its image; a wider street returns too little
cdef double WALL = 0.04  # static returns a scan and m², of which a guardrail has several times more
cdef double BUILT = 0.6  # share of the stretch about the point of reflection that must have them
cdef int STRETCH = 4  # m either way
cdef double OWN = 1.5  # m, 1 sigma, of our own vehicle about the radar


cdef struct Body:
    Vec position, velocity
    Sym extent, doubt  # the latter of the velocity


def mark_images(Mixture mixture, Sweep sweep, StaticMap ground):
    """Mark the components of each track that mirrors a reported one."""
    cdef vector[Index] track_of
    cdef vector[Track] tracks
    cdef vector[Body] bodies
    cdef vector[bint] mirrored
    cdef Index j, k
    with nogil:
        mixture.group(track_of, tracks)
        if norm(sweep.velocity) > SPEED:  # The vehicle that carries the radar has an image too.
            own = Body(sweep.origin, sweep.velocity, isotropic(squared(OWN)), isotropic(0))
            bodies.push_back(own)
        for track in tracks:
            c = &mixture.components[track.heaviest]
            if track.existence > 0.5 and c.reported and user_of(c).length:  # a person's is faint
                bodies.push_back(body_of(c))
        mirrored.resize(tracks.size())
        for k in range(tracks.size()):
            if tracks[k].existence > 0.5:
                image = body_of(&mixture.components[tracks[k].heaviest])
                for body in bodies:
                    if reflects(&body, &image, sweep.origin, ground):
                        mirrored[k] = True
                        break
        for j in range(track_of.size()):
            user_of(&mixture.components[j]).mirrored = mirrored[track_of[j]]


cdef inline Body body_of(const Component* c) nogil:
    return Body(c.position, c.velocity, extent(c), velocity_covariance(c))


cdef bint reflects(const Body* body, const Body* image, Vec eye, StaticMap ground) nogil:
    apart = minus(image.position, body.position)
    if not squared(2 * PLACE) < dot(apart, apart) < squared(FARTHEST):
        return False
    # The wall lies halfway, square to the line between them, and along their mean velocity.
    mean = times(plus(body.velocity, image.velocity), 0.5)
    slip = minus(image.velocity, body.velocity)
    square = left(apart) if dot(left(apart), mean) > 0 else times(left(apart), -1)
    by_place = times(square, norm(apart) / squared(PLACE))
    wall = unit(plus(by_place, times(mean, norm(mean) / squared(SPEED))))
    normal, P = left(wall), add(body.doubt, image.doubt)
    error = squared(dot(apart, wall)) / (squared(PLACE) + quadratic(body.extent, wall))
    error += squared(dot(slip, wall)) / (squared(SPEED) + quadratic(P, wall))
    error += squared(2 * dot(mean, normal)) / (squared(SPEED) + quadratic(P, normal))
    if not error < GATE:
        return False
    sight = minus(image.position, eye)
    share = 1 - dot(apart, normal) / 2 / dot(sight, normal)  # of the line of sight, up to the wall
    return 0 < share < 1 and is_wall(ground, plus(eye, times(sight, share)), wall)


cdef bint is_wall(StaticMap ground, Vec place, Vec along) nogil:
    cdef int step, built = 0
    for step in range(-STRETCH, STRETCH + 1):
        built += ground.density(plus(place, times(along, step))) > WALL
    return built > BUILT * (2 * STRETCH + 1)
