"""Routes through a schedule, and the access times of a receiver that takes the best one."""
