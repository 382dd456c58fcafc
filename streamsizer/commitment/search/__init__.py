"""What finds a schedule: the solvers' back ends, and the final dispatch."""
