(** Lemma 5: in continuous time D-CUSUM stops between two CUSUM rules, so its threshold is near. *)
From DCusum Require Export Paths.

Lemma alarm_time_nonneg f x T : alarm_time f x T -> 0 <= T.
Proof. intros (low & _ & first). apply (le_infimum _ _ _ first). now intros t [later _]. Qed.

(** Paths within C of each other have statistics within 2 C. *)
Lemma alarm_time_order f g C x y T U : (forall t, 0 <= t -> - C <= f t - g t <= C) ->
  alarm_time f x T -> alarm_time g y U -> x + 2 * C <= y -> T <= U.
Proof.
  intros close (low_f & of_f & first_f) (low_g & of_g & first_g) higher.
  apply (le_infimum _ _ _ first_g). intros t [later high]. apply (infimum_le _ _ _ first_f).
  assert (low_f t - C <= low_g t).
  { apply (le_infimum _ _ _ (of_g t later)). intros v (r & range & ->).
    assert (low_f t <= f r) by (apply (infimum_le _ _ _ (of_f t later)); eauto).
    generalize (close r (proj1 range)). lra. }
  generalize (close t later). lra.
Qed.

Theorem stopping_times K Delta nu_tilde alarm_at alarm_tilde :
  outcome K Delta nu_tilde alarm_at alarm_tilde -> let C := INR K * Delta in
  alarm_at (nu_tilde - 2 * C) <= alarm_tilde <= alarm_at (nu_tilde + 2 * C).
Proof.
  intros (u & v & designs & paths & central & fused) C.
  assert (close : forall t, 0 <= t -> - C <= Sum K (fun k => u k t) - Sum K (fun k => v k t) <= C).
  { intros t later. unfold C. rewrite <- Sum_minus, Ropp_mult_distr_r, <- !Sum_const.
    split; apply Sum_le; intros k within;
      destruct (paths k within) as ([up ?] & [down ?] & smooth & origin & bits);
      generalize (unsent_inside _ _ _ t up down smooth origin bits later); lra. }
  split; [eapply (alarm_time_order _ _ C _ _ _ _ _ (central _) fused)
         | eapply (alarm_time_order _ _ C _ _ _ _ _ fused (central _))]; lra.
  Unshelve. all: intros t later; generalize (close t later); lra.
Qed.

Lemma outcome_signs K Delta nu_tilde alarm_at alarm_tilde :
  outcome K Delta nu_tilde alarm_at alarm_tilde -> (1 <= K)%nat ->
  0 < Delta /\ 0 <= alarm_tilde /\ forall x, 0 <= alarm_at x.
Proof.
  intros (u & v & designs & paths & central & fused) some. destruct (paths O some) as [range _].
  repeat split; [lra | |]; eauto using alarm_time_nonneg.
Qed.

Lemma gamma_c_grows {W} (m : means W) T U :
  (forall w, 0 <= T w <= U w) -> Rbar_le (gamma_c m T) (gamma_c m U).
Proof. intro order. apply (means_monotone W m). intro. now apply clock_grows. Qed.

(** ψ(x) = e^x − x − 1 rises strictly, for x > 0. *)
Lemma psi_order x y : 0 < y -> exp x - x - 1 <= exp y - y - 1 -> x <= y.
Proof.
  intros positive below. replace (exp x) with (exp y * exp (x - y)) in below
    by (rewrite <- exp_plus; f_equal; ring).
  generalize (exp_tangent (x - y)) (exp_tangent y). intros.
  assert ((exp y - 1) * (x - y) <= 0) by nra. nra.
Qed.

Section Matched.
Context {W : Type} {m : means W} {K : nat} {Delta nu nu_tilde : R}.
Context {alarm_at : R -> W -> R} {alarm_tilde : W -> R}.
Hypothesis matched : matched_rules m K Delta nu nu_tilde alarm_at alarm_tilde.
Notation C := (INR K * Delta).

(** (3.5) cannot hold if there is no outcome, and one outcome makes Δ positive. *)
Lemma width_pos : 0 < C.
Proof.
  destruct matched as (some & _ & _ & paths & formulas & _).
  apply Rmult_lt_0_compat; [now apply lt_0_INR |]. apply Rnot_le_lt. intro none.
  assert (same : Rbar_le (gamma_c m (alarm_at 2)) (gamma_c m (alarm_at 1))).
  { apply gamma_c_grows. intro w. destruct (outcome_signs _ _ _ _ _ (paths w) some). lra. }
  rewrite (proj1 (formulas 2 ltac:(lra))), (proj1 (formulas 1 ltac:(lra))) in same.
  apply psi_order in same; lra.
Qed.

Lemma in_order w :
  0 <= alarm_at (nu_tilde - 2 * C) w <= alarm_tilde w /\
  0 <= alarm_tilde w <= alarm_at (nu_tilde + 2 * C) w.
Proof.
  destruct matched as (some & _ & _ & paths & _).
  destruct (outcome_signs _ _ _ _ _ (paths w) some) as (_ & fused & central).
  destruct (stopping_times _ _ _ _ _ (paths w)). auto.
Qed.

Theorem thresholds_close : Rabs (nu - nu_tilde) <= 2 * C.
Proof.
  destruct matched as (_ & central & fused & _ & formulas & same). pose proof width_pos.
  pose proof (gamma_c_grows m _ _ (fun w => proj1 (in_order w))) as earlier.
  pose proof (gamma_c_grows m _ _ (fun w => proj2 (in_order w))) as later.
  rewrite same, (proj1 (formulas nu central)) in earlier, later. apply abs_le. split.
  - destruct (Rlt_dec 0 (nu_tilde - 2 * C)) as [positive |]; [| lra].
    rewrite (proj1 (formulas _ positive)) in earlier. apply psi_order in earlier; lra.
  - rewrite (proj1 (formulas (nu_tilde + 2 * C) ltac:(lra))) in later.
    apply psi_order in later; lra.
Qed.
End Matched.
