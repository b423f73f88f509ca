"""The valid configurations, in classes, as CP-SAT lists them."""
