"""The tables and charts of each quote, and of the scheme and fund studies."""
