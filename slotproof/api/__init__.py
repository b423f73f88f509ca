"""The commands as functions. They never print or exit; bad input raises `InputError`.

They lie in several modules, so that each question loads only what it needs.
"""
