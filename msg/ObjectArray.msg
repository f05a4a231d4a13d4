# Every object around the vehicle, moving or standing, and the vehicle's own motion.
# All vectors are along the axes of the header's frame, and velocities are relative to it.

std_msgs/Header header  # The time of the latest scan, and the tracking frame.
bool degraded  # Odometry has stopped or is contradicted, or a radar is blind or has stopped.

string vehicle_frame_id  # The vehicle's frame, or with no mount the radar's.
geometry_msgs/Pose vehicle_pose  # Of that frame, as the tracker used it.
geometry_msgs/Vector3 vehicle_velocity  # Of that frame's origin, in m/s.
float64 vehicle_turn_rate  # Over the ground, in rad/s, positive to the left.
geometry_msgs/Vector3 frame_velocity  # The frame's own, over the ground. 0 with odometry.

Object[] objects  # In order of id.
