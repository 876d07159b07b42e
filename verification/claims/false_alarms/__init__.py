"""Lemma 4 and Appendix C: how the fusion center's threshold governs its false alarms."""
