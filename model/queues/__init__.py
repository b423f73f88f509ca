"""The compiled queues: buffers, grants, copies and sleep, TTI by TTI."""
