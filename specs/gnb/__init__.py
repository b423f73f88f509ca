"""srsRAN and OpenAirInterface files: read, map to the model, and write back."""
