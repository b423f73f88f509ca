"""Values and tables from the 3GPP specifications."""
