"""Discrete-time D-CUSUM as a Markov chain on the statistic and the sensors' ages."""
