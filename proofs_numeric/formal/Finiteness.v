(** The quantities of the statements are never Coq's default 0 for a divergent series or for x/0. *)
From DCusum Require Export Cells Tilting Lemma7 Lemma8.

Lemma message_series_converges {s} (ok : valid s) {E} (which : either_law E) zeta C x :
  (forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l)) -> inside s x = true ->
  converges (fun n => silent E s n (leaving E s (zeta (S n))) x).
Proof.
  intros growth place. destruct (leaving_bound ok which) as [M below].
  apply (slow_converges ok which (fun n => leaving E s (zeta (S n))) (2 * C * M)); [| easy].
  intros n y within. replace (2 * C * M * _) with (C * (2 * (1 + INR n)) * M) by ring.
  apply below; [| easy]. intro l. apply (Rle_trans _ _ _ (growth_at growth _ l)).
  apply Rmult_le_compat_r; [piecewise | apply Rmult_le_compat_l; [apply (growth_nonneg growth) |]].
  rewrite S_INR. generalize (pos_INR n). lra.
Qed.

Lemma first_message_comes {s} (ok : valid s) a x : inside s x = true ->
  1 <= wait (toward a) s x <= wait_bound s /\ at_message (toward a) s (fun _ => 1) x = 1.
Proof.
  intro place. split; [now apply (wait_range ok (toward_law a)) |].
  apply (mean_one _ _ (at_message_law ok (toward_law a) x place)).
Qed.
