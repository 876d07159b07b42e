"""Integral equations and Markov chains: no sampling, and a stated error.

A constant with no derivation beside it is empirical. Most set a resolution, a budget of work, a
cache's size or a floor against underflow. One that scales a reported error says so, except a
factor of 2 or 4 on an error or on the machine's epsilon: that is always an empirical margin.
"""
