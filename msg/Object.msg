# One road user or standing object, as a box, at the array's stamp and in the array's frame.
# Units are m, s and rad. A variance is infinite for what the radars do not measure.

uint8 MOTION_UNKNOWN=0  # Not sent. Treat any value that is not listed here as this.
uint8 MOTION_NEVER_MOVED=1  # Has stood for as long as it was seen.
uint8 MOTION_MOVING=2  # Moves over the ground.
uint8 MOTION_STOPPED=3  # Was seen to move, and stands now.

uint8 CLASS_PEDESTRIAN=0  # Index in class_probabilities.
uint8 CLASS_TWO_WHEELER=1  # Likewise.
uint8 CLASS_CAR=2  # Likewise.
uint8 CLASS_LARGE_VEHICLE=3  # Likewise.

uint64 id  # The same whether it stands or moves, and never reused while the node runs.
uint64 trajectory_id  # Its track in TrajectoryArray and the returns, the oldest of several, or 0.
uint8 motion  # One of MOTION_*.
float32 existence  # Probability that the object exists.
float32 age  # Since it was first detected.
float32 time_since_seen  # Since it was last detected. It grows while the object coasts.
float32[] class_probabilities  # By CLASS_*; more may follow. What is left to 1 is an unknown class.

geometry_msgs/Point position  # Of the box's centre. With no elevation, z is the radar's.
geometry_msgs/Vector3 velocity  # The rate of change of that position. z is 0.
geometry_msgs/Vector3 acceleration  # Including that of a turn. z is 0.
float32[16] covariance  # Of x, y, vx, vy, row by row.
float32[4] acceleration_covariance  # Of its x and y, row by row.
float32 z_variance  # Of the position's z.

float32 yaw  # Of the length, towards the end that leads. Either end if it has no trajectory.
float32 yaw_variance  # Of the yaw.
float32 turn_rate  # Positive to the left.
float32 turn_rate_variance  # Of the turn rate.
float32 length  # With no trajectory, the box is around the parts that the radars have seen.
float32 length_variance  # Of the length of the whole object.
float32 width  # Across the length.
float32 width_variance  # Of the width of the whole object.
float32 height  # From the ground, if that is known. 0 with no elevation.
float32 height_variance  # Of the height.

PredictedPath[] paths  # At least one, the likeliest first.
