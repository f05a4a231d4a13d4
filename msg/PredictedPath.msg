# One way that an object may go, as n points that begin with its present state.

float32 probability  # Those of an object's paths add up to 1.
float32[] time  # The n points' times, in s after the array's stamp.
float64[] position  # x, y of the box's centre at each, in m: 2n values.
float32[] yaw  # At each, in rad: n values.
float32[] covariance  # Of x and y at each, row by row: 4n values.
