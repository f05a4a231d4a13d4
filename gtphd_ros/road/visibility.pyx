"""Not seen is not gone: who is in a shadow, who keeps still, and who has left the view."""

from gtphd_ros.filter.mixture cimport Component
from gtphd_ros.filter.sym2 cimport norm, squared
from gtphd_ros.filter.vectors cimport Index
from gtphd_ros.radar.prepared_scan cimport PreparedScan
from gtphd_ros.road.user cimport RoadUser, walks
from gtphd_ros.road.users cimport RoadUsers, heaviest

cdef double STILL = 0.1  # factor on pD of someone who keeps still, and only breathes and fidgets
cdef double STIRRING = 0.3  # m/s from which they no longer do
cdef double OUT_OF_VIEW = 0.05  # factor on pD below which a target is
cdef double LEAVING = 3  # 1/s, hazard outside the view of every radar
cdef double FLEETING = 3  # 1/s, hazard of a ghost
cdef double SLOW = 0.2  # s that one scan counts for, so that a slow radar's may be missed too


def expect(RoadUsers users, PreparedScan scan, double dt):
    """Tell each component how likely this scan is to detect it, and how soon it may end."""
    cdef Index j
    if scan.is_ideal:
        for user in users.all:
            user.coasted += dt
        return
    for user in users.all:
        c = heaviest(users, user)
        # A radar's view is learnt from its returns, so it may not reach into a shadow.
        if c.detectability > OUT_OF_VIEW or user.sight.shadow > 0.5:
            user.in_view_at = scan.t
        user.coasted += min(dt, SLOW) * stirring(user, c)
    for j in range(users.of.size()):
        c, user = &users.mixture.components[j], users.of[j]
        c.detectability *= (1 - user.sight.shadow) * stirring(user, c)
        c.hazard = FLEETING * (1 - user.real)
        if scan.t - user.in_view_at > 1.5 * scan.interval:  # every radar has had its turn
            c.hazard += LEAVING


cdef inline double stirring(const RoadUser* user, const Component* c) nogil:
    still = 1 / (1 + squared(squared(norm(c.velocity) / STIRRING)))
    return 1 - still * walks(user) * user.real * (1 - STILL)
