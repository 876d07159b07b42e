(** Theorem 1: in continuous time D-CUSUM loses at most 4 K Δ. *)
From DCusum Require Export Lemma5.

Lemma J_c_grows {W} (m : means W) T U : (forall w, 0 <= T w <= U w) -> Rbar_le (J_c m T) (J_c m U).
Proof.
  intro order. unfold J_c, Rbar_lub.
  destruct (Rbar_ex_lub _) as (early & ? & least), (Rbar_ex_lub _) as (late & above & ?).
  apply least. intros delay (tau & past & change & ->).
  eapply Rbar_le_trans; [| apply above; now exists tau, past].
  apply (means_monotone W m). intro w. generalize (clock_grows W m w _ _ (order w)). piecewise.
Qed.

Theorem continuous_loss {W} (m : means W) K Delta nu nu_tilde alarm_at alarm_tilde :
  matched_rules m K Delta nu nu_tilde alarm_at alarm_tilde -> exists D,
  J_c m (alarm_at nu) = Finite D /\ Rbar_le (J_c m alarm_tilde) (Finite (D + 4 * INR K * Delta)).
Proof.
  intro matched. pose proof (proj1 (abs_le _ _) (thresholds_close matched)) as close.
  pose proof (J_c_grows m _ _ (fun w => proj2 (in_order matched w))) as later.
  destruct matched as (_ & central & _ & _ & formulas & _). set (high := nu_tilde + _) in *.
  assert (order : nu <= high <= nu + 4 * INR K * Delta) by (unfold high; lra).
  exists (exp (- nu) + nu - 1). split; [now apply formulas |]. apply (Rbar_le_trans _ _ _ later).
  rewrite (proj2 (formulas high ltac:(lra))). simpl. generalize (exp_le (- high) (- nu)). lra.
Qed.
