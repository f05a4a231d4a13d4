# What is known of a track as a road user. All but its times starts at 0.

from gtphd_ros.filter.sym2 cimport Vec
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.road.sample cimport Sample

cdef extern from *:
    const double LIKELY "0.1"  # probability from which a track is worth a closer look

cdef enum:
    PEDESTRIAN, TWO_WHEELER, CAR, LARGE, CLASSES
    SHAPES = 41  # in the catalogue


cdef struct Features:
    # What tells its class beside its shape. All but the last are means over its detections.
    double returns  # in a scan
    double rcs  # dBsm, or 0 if not measured
    double doppler_variance  # m²/s², of the range rates about the body's
    double top_speed  # m/s

cdef struct Body:
    # Moments of the posterior over shapes. Vectors are along and across the heading.
    double classes[CLASSES]
    Vec size  # m, given the likeliest class
    Vec size_variance  # m², of the true size about that, over all classes
    Vec spread  # m², variance of its returns in the last view, given that or any vehicle
    Vec reach  # m, from the centre to the mean of its returns, if one face is all that shows
    Vec reach_variance

cdef struct Sight:
    # What the road users before it do to it, each from 0 to 1.
    double shadow  # share of its detections that they block
    double tail  # how like it is to the weak returns that trail one of them
    double image  # how well it mirrors one of them in a wall, or our own vehicle
    double bounce  # how well it fits a path that ran to and fro between us and one of them

cdef struct Cues:
    # What tells an echo from a road user. docs/road-users.md defines each.
    double wall, image, bounce, tail, clutter, doubted, range, oncoming, own_speed
    double false_alarms
    double returns, sighted, strong_walker, velocity_variance, base

cdef struct RoadUser:
    Index track
    Index row  # of its heaviest component
    Index id  # under which it is reported, or 0 before it is
    double weight  # the filter's existence r
    double real  # probability that it is a road user and no ghost, if it exists

    # When it was seen.
    double sighted, seen_moving  # s of detections, and of the latest with a range rate
    double coasted  # s since the last, which pass slowly for someone who keeps still
    double in_view_at  # s

    # What it is.
    Features features
    Sample sample
    Vec noise  # m², of those returns along and across the heading
    double fit[SHAPES]  # ln likelihood of each shape
    double fitted  # weight of the returns behind that
    double fitted_at  # s
    Body body
    Vec heading  # a unit vector, or 0 until it has been seen
    double heading_variance
    Vec to_centre  # from the mean of its returns

    # Whether it is one body.
    double distinct  # mean ln odds that it and its nearest older neighbour are two
    double compared  # s that this mean covers
    double apart  # s for which they have clearly been two
    double split_at  # s
    double merge_due, split_due  # s, of the next tests

    # Whether it is a ghost.
    Sight sight
    Cues cues
    Vec start  # where it was first detected
    Vec root  # where it has lately been, which is where a rooted source would be
    double travelled  # m, by its speed alone
    double moved  # ln Bayes factor against a source that stays in its place


cdef inline double four_wheeled(const RoadUser* user) nogil:
    return user.body.classes[<int>CAR] + user.body.classes[<int>LARGE]

cdef inline double walks(const RoadUser* user) nogil:
    return user.body.classes[<int>PEDESTRIAN]

cdef inline double existence(const RoadUser* user) nogil:
    """The probability that there is such a road user."""
    return min(user.weight, 1.0) * user.real

cdef inline bint is_confirmed(const RoadUser* user) nogil:
    """Until it is, its returns are learnt as clutter."""
    return existence(user) > 0.5 and user.moved > 0

cdef inline double weaker(double returns, double than) nogil:
    """From 0 to 1, by the returns in a scan. Any target that is detected gives one."""
    return max(1 - returns / max(than - 1, 1.0), 0.0)

cdef inline double sighting(double interval) nogil:
    """The seconds that one scan counts for. A slow radar's is no surer than a 10 Hz one's."""
    return min(interval, 0.1)
