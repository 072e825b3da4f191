"""What a processor runs: arrays in, arrays out."""
