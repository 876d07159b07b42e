"""Lemma 4, on how the fusion center's threshold governs its false alarms, with Appendix C."""
