"""The node. Only this package and `demo` import rclpy."""
