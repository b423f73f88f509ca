"""Everything that users write: sentences, specs, profiles, traces, measurements and gNB files."""
