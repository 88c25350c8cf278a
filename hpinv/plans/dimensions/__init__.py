"""Plans for the band-limited inverse in several variables."""
