"""Simulation: packets through one configuration, alone or in queues."""
