"""The simulated street and the replay harness, which drive the node from outside."""
