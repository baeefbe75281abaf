"""Trade and export credit, after the 1991 Working Party on Pecuniary Loss Insurance."""
