"""The mathematics: arrays and frames in, arrays out."""
