"""Mortgage indemnity, after the 1991 Working Party on Pecuniary Loss Insurance."""
