# One way that an object may go, as n points that begin with its present state.

float32 probability  # Those of an object's paths add up to 1.
float32[] time  # n times, in s after the array's stamp.
float64[] position  # n times x, y of the box's centre, in m.
float32[] yaw  # n times, in rad.
float32[] covariance  # n times that of x and y, row by row.
