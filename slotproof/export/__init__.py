"""Files that the commands write: tables, profiles and gNB files."""
