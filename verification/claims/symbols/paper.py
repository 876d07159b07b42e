"""The notation of the paper."""

from sympy import Abs, Eq, Max, Min, Rational, sqrt

from dcusum.verification.claims.symbols.of_a_sensor import *
from dcusum.verification.claims.symbols.of_the_rules import *
from dcusum.verification.claims.symbols.words import *

__all__ = [
    "E_0", "I_0", "P_0", "Abs", "Delta_down", "Delta_max", "Delta_min", "Delta_up", "E_inf",
    "Eq", "I_bar_0", "I_bar_inf", "I_hat_0", "I_inf", "J", "K", "Lambda_down", "Lambda_max",
    "Lambda_up", "M", "Max", "Min", "O", "P_inf", "R_down", "R_up", "Rational", "S", "S_hat",
    "S_min", "S_tilde", "attained", "d", "delta", "edge_down", "edge_up", "ell", "ell_tilde",
    "epsilon", "epsilon_down", "epsilon_up", "exp", "gamma", "j", "j_bounded", "k", "log", "m",
    "max_over", "min_over", "nu", "nu_hat", "nu_tilde", "r", "sigma2_bar_0", "sigma2_bar_inf",
    "sqrt", "sum_over", "tau", "theta", "theta_k", "u", "u_1_squared", "u_tilde", "z_is",
    "z_negative", "z_positive",
]  # fmt: skip
