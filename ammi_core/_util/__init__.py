"""What every step shares: array types, errors, limits, progress, the trial and the bibliography."""
