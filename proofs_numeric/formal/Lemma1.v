(** Lemma 1: CUSUM's delay is at least the logarithm of its false-alarm period, less a constant.
    The potential is the logarithm of how much of that period a state has already used up. *)
From DCusum Require Export Tilting.

Section Cusum.
Context {net : network} (ok : valid_network net) (nu : R) (threshold : 0 < nu).
Let next y (x : nat -> R) := Rmax 0 (y + Sum (size net) x).
(** E[min(S, n)] from the value y of the statistic. *)
Let time E := run (step net E) next (leb nu).
Let law_before := step_law ok before.
Let law_after := step_law ok after.

Lemma next_nonneg y x : 0 <= y -> leb nu y = false -> 0 <= next y x.
Proof. intros. apply Rmax_l. Qed.

Lemma bounded_next (f : R -> R) y a b :
  (forall y, 0 <= y -> a <= f y <= b) -> bounded (fun x => f (next y x)).
Proof. intro range. apply bounded_between with a b. intro. apply range, Rmax_l. Qed.

Lemma time_of_history E n h :
  run (step net E) extend (cusum net nu) n h = time E n (rise (u_total net) h).
Proof.
  apply run_summary; [| easy]. intros past x. unfold extend, next. rewrite rise_cons. do 2 f_equal.
  unfold u_total. cbn [llr add reals]. ring.
Qed.

(** A higher start stops sooner, so the worst case is a change at time 0. *)
Lemma time_falls {E} n : either_law E -> forall y y', y <= y' -> time E n y' <= time E n y.
Proof.
  intro which. pose proof (step_law ok which) as law. unfold time.
  induction n as [| n IH]; intros y y' order; [simpl; lra |].
  destruct (leb nu y') eqn:high; [rewrite (run_stopped _ _ _ y') by easy; apply (run_range law) |].
  rewrite !run_S; [| revert high; destruct (leb_spec nu y), (leb_spec nu y'); easy || lra | easy].
  apply Rplus_le_compat_l, (mean_mono law); [| dom | dom]. intro x. apply IH. unfold next.
  piecewise.
Qed.

Lemma delay_bounded n : 2 * (1 - affinity net) * time E0 n 0 <= Rmax 0 (nu + 2 - 0).
Proof.
  apply (run_at_most law_after next (leb nu) (Rle 0) next_nonneg (fun y => Rmax 0 (nu + 2 - y)));
    [intros; apply Rmax_l | | apply Rle_refl].
  intros y here going. destruct (leb_spec nu y) as [| low]; [easy |].
  assert (bounded (fun x => Rmax 0 (nu + 2 - next y x))).
  { apply (bounded_next (fun y => Rmax 0 (nu + 2 - y)) y 0 (nu + 2)). intros. piecewise. }
  split; [dom |].
  assert (fall : step net E0 (fun x => Rmax 0 (nu + 2 - next y x) - (nu - y)) <= 2 * affinity net).
  { apply (step_root_after ok); [dom |]. intro x. unfold next.
    generalize (exp_tangent (- / 2 * Sum (size net) x)) (exp_pos (- / 2 * Sum (size net) x)).
    piecewise. }
  revert fall. linearity law_after. rewrite (Rmax_right 0 (nu + 2 - y)); lra.
Qed.

Let ratio y := exp (Rmin y nu).

Lemma ratio_range y : 0 <= y -> 1 <= ratio y <= exp nu.
Proof. intro. rewrite <- exp_0. split; apply exp_le; piecewise. Qed.

Lemma ratio_bounded y : bounded (fun x => ratio (next y x)).
Proof. exact (bounded_next ratio y _ _ ratio_range). Qed.
#[local] Hint Resolve ratio_bounded : dom.

Lemma ratio_gains y : leb nu y = false -> step net Einf (fun x => ratio (next y x)) <= ratio y + 1.
Proof.
  destruct (leb_spec nu y) as [| low]; [easy |]. intros _.
  assert (gain : step net Einf (fun x => ratio (next y x) - 1) <= ratio y).
  { apply (step_exp_before ok); [dom |]. intro x. unfold ratio.
    rewrite (Rmin_left y), <- exp_plus by lra.
    generalize (exp_le _ _ (Rmin_l (next y x) nu)) (exp_pos (y + Sum (size net) x)).
    assert (cases : next y x = 0 \/ next y x = y + Sum (size net) x) by (unfold next; piecewise).
    destruct cases as [-> | ->]; rewrite ?exp_0; lra. }
  revert gain. linearity law_before. lra.
Qed.

Lemma period_at_least B : (forall n, time Einf n 0 <= B) -> exp nu - 1 <= B.
Proof.
  intro finite. enough (bound : exp nu - ratio 0 <= 1 * B).
  { unfold ratio in bound. rewrite Rmin_left, exp_0 in bound; lra. }
  apply (run_at_least law_before next (leb nu) (Rle 0) next_nonneg (fun y => exp nu - ratio y) 1
    (exp nu)); auto using exp_pos with real.
  - intros y here. generalize (ratio_range y here). lra.
  - intros y _. destruct (leb_spec nu y); [| easy]. unfold ratio. rewrite Rmin_right; lra.
  - intros y _ going. split; [dom |]. linearity law_before. generalize (ratio_gains y going). lra.
Qed.

Section Horizon.
Variable N : nat.
Let period := time Einf N 0.
Let used y := period - time Einf N y + ratio y.
Let kappa := 2 / (1 - affinity net).
Let fading y := exp (- / 2 * y).

Lemma used_range y : 0 <= y -> ratio y <= used y <= period + exp nu.
Proof.
  intro here. generalize (time_falls N before 0 y here) (run_range law_before next (leb nu) N y).
  generalize (ratio_range y here). unfold used, period, time. lra.
Qed.

Lemma log_used_range y : 0 <= y -> 0 <= ln (used y) <= ln (period + exp nu).
Proof.
  intro here. generalize (used_range y here) (ratio_range y here). intros.
  rewrite <- ln_1. split; apply ln_le; lra.
Qed.

Lemma used_gains y : leb nu y = false -> step net Einf (fun x => used (next y x)) <= used y + 2.
Proof.
  intro going. generalize (ratio_gains y going) (run_grows law_before next (leb nu) N y).
  rewrite run_S by easy. unfold used, time. linearity law_before. lra.
Qed.

Lemma log_used_gains y : 0 <= y -> leb nu y = false ->
  step net E0 (fun x => ln (used (next y x))) <= ln (used y) + total net I0 + 2 * fading y.
Proof.
  intros here going. assert (positive : forall y, 0 <= y -> 0 < used y).
  { intros z within. generalize (used_range z within) (ratio_range z within). lra. }
  generalize (donsker_varadhan ok _ (ln (used y)) (bounded_next _ y _ _ log_used_range)).
  rewrite (mean_ext (step net Einf) _ (fun x => used (next y x)))
    by (intro; apply exp_ln, positive, Rmax_l).
  assert (inverse : exp (- ln (used y)) * used y = 1).
  { rewrite <- (exp_cancel (ln (used y))), exp_ln by auto. ring. }
  assert (exp (- ln (used y)) <= fading y).
  { apply exp_le. enough (y <= ln (used y)) by lra. rewrite <- (ln_exp y) at 1.
    apply ln_le; [apply exp_pos |]. generalize (used_range y here). unfold ratio.
    destruct (leb_spec nu y); [easy |]. rewrite Rmin_left; lra. }
  generalize (used_gains y going) (exp_pos (- ln (used y))). nra.
Qed.

Lemma fading_range y : 0 <= y -> 0 <= fading y <= exp 0.
Proof. intro. split; [left; apply exp_pos | apply exp_le; lra]. Qed.

Lemma fading_falls y : step net E0 (fun x => fading (next y x)) <= fading y * affinity net.
Proof.
  apply (step_root_after ok _ _ (bounded_next _ y _ _ fading_range)). intro x. unfold fading, next.
  rewrite <- exp_plus. apply exp_le. piecewise.
Qed.

Lemma period_at_most B : (forall n, time E0 n 0 <= B) -> period <= exp (total net I0 * B + kappa).
Proof.
  intro finite. pose proof (affinity_range ok) as differ. pose proof (exp_tangent nu).
  assert (weight : 0 < kappa /\ kappa * (1 - affinity net) = 2).
  { unfold kappa. split; [apply Rdiv_lt_0_compat | field]; lra. }
  assert (0 <= period) by apply (run_range law_before). set (top := ln (period + exp nu)).
  assert (bound : top - ln (used 0) - kappa * fading 0 <= total net I0 * B).
  { apply (run_at_least law_after next (leb nu) (Rle 0) next_nonneg
      (fun y => top - ln (used y) - kappa * fading y) _ top); auto using Rle_refl.
    - intros y here. generalize (log_used_range y here) (fading_range y here). nra.
    - intros y here done. unfold used, time, ratio. rewrite run_stopped, Rminus_0_r by easy.
      destruct (leb_spec nu y); [| easy]. rewrite Rmin_right by easy.
      generalize (fading_range y here). fold top. nra.
    - intros y here going. pose proof (bounded_next _ y _ _ log_used_range).
      pose proof (bounded_next _ y _ _ fading_range). split; [dom |]. linearity law_after.
      generalize (log_used_gains y here going) (fading_falls y).
      destruct weight as [positive <-]. nra.
    - left. apply (total_I0_pos ok).
    - rewrite <- ln_1. apply ln_increasing; lra. }
  replace (used 0) with 1 in bound by (unfold used, period, ratio; rewrite Rmin_left, exp_0; lra).
  unfold fading in bound. rewrite ln_1, Rmult_0_r, exp_0 in bound.
  apply Rle_trans with (exp top); [unfold top; rewrite exp_ln | apply exp_le]; lra.
Qed.
End Horizon.

Lemma delay_in_steps n : stopped (step net E0) (cusum net nu) n [] (u_total net)
  = total net I0 * time E0 n 0.
Proof.
  rewrite <- (rise_nil (u_total net)), <- time_of_history, <- (nats_after ok).
  apply mean_ext. intro. unfold u_total. simpl. ring.
Qed.

Lemma cusum_worst_case D :
  delay_at_zero net (cusum net nu) = Finite D -> J net (cusum net nu) = Finite D.
Proof.
  intro value. assert (below : forall n, total net I0 * time E0 n 0 <= D).
  { intro n. rewrite <- delay_in_steps. revert n. apply supremum_le. rewrite <- value.
    apply Rbar_le_refl. }
  apply is_lub_Rbar_unique. split.
  - intros delay (h & n & _ & ->). simpl. rewrite (nats_after ok), time_of_history.
    generalize (below n) (time_falls n after 0 _ (rise_nonneg (u_total net) h)) (total_I0_pos ok).
    nra.
  - assert (starts : running (cusum net nu) []).
    { split; [| easy]. unfold cusum, alarm. rewrite rise_nil.
      destruct (leb_spec nu 0); easy || lra. }
    intros [B | |] above; [| easy | apply (above (0 - 0)); now exists [], O].
    rewrite <- value. apply supremum_le. intro n. apply above. exists [], n. split; [easy |].
    apply mean_ext. intro. unfold u_total. simpl. ring.
Qed.

Theorem cusum_delay_bound : exists g D,
  gamma net (cusum net nu) = Finite g /\ J net (cusum net nu) = Finite D /\
  delay_at_zero net (cusum net nu) = Finite D /\ total net Iinf * (exp nu - 1) <= g /\
  ln (g / total net Iinf) - 2 / (1 - affinity net) <= D.
Proof.
  pose proof (affinity_range ok). pose proof (total_I0_pos ok). pose proof (total_Iinf_pos ok).
  destruct (supremum_finite (fun n => stopped (step net E0) (cusum net nu) n [] (u_total net))
    (total net I0 * (Rmax 0 (nu + 2 - 0) / (2 * (1 - affinity net))))) as (D & delay & _ & delays).
  { intro n. rewrite delay_in_steps. apply Rmult_le_compat_l; [lra |].
    apply le_div; [| generalize (delay_bounded n)]; lra. }
  set (nats n := stopped (step net Einf) (cusum net nu) n [] (fun h => - u_total net h)).
  assert (in_steps : forall n, nats n = total net Iinf * time Einf n 0).
  { intro. unfold nats.
    now rewrite (nats_before ok), (steps_run ok _ _ before), time_of_history, rise_nil. }
  destruct (supremum_finite nats (total net Iinf * exp (D + 2 / (1 - affinity net))))
    as (g & period & short & periods).
  { intro n. rewrite in_steps. apply Rmult_le_compat_l; [lra |].
    replace D with (total net I0 * (D / total net I0)) by (field; lra). apply period_at_most.
    intro m. apply le_div; [easy |]. generalize (delays m). rewrite delay_in_steps. lra. }
  assert (long : exp nu - 1 <= g / total net Iinf).
  { apply period_at_least. intro n. apply le_div; [easy |]. generalize (periods n).
    rewrite in_steps. lra. }
  exists g, D. repeat split; auto using cusum_worst_case; [apply le_div in long; lra |].
  enough (ln (g / total net Iinf) <= D + 2 / (1 - affinity net)) by lra.
  rewrite <- (ln_exp (D + _)). apply ln_le; [generalize (exp_tangent nu) | apply div_le]; lra.
Qed.
End Cusum.

(** The printed form, in which the constant is Θ(K). *)
Lemma deficit_linear {net} (ok : valid_network net) g r m : 0 < g -> r < 1 ->
  every net (fun s => rho s <= r /\ Iinf s <= m) ->
  ln g - (m + 2 / (1 - r)) * INR (size net) <= ln (g / total net Iinf) - 2 / (1 - affinity net).
Proof.
  intros positive differ uniform. pose proof (total_Iinf_pos ok) as informative.
  rewrite ln_div by easy.
  assert (total net Iinf <= INR (size net) * m) by (rewrite <- Sum_const; apply Sum_le, uniform).
  assert (0 < / (1 - affinity net) <= / (1 - r)).
  { generalize (affinity_at_most ok O (proj1 ok)) (uniform O (proj1 ok)). intros.
    split; [apply Rinv_0_lt_compat | apply Rinv_le_contravar]; lra. }
  generalize (ln_tangent _ informative) (le_INR 1 _ (proj1 ok)). simpl. unfold Rdiv. nra.
Qed.

(** The form that Theorem 2 uses, for any g up to CUSUM's γ. *)
Lemma optimum_at_least {net} (ok : valid_network net) nu g :
  0 < nu -> 0 < g -> Rbar_le (Finite g) (gamma net (cusum net nu)) -> exists D,
  J net (cusum net nu) = Finite D /\ ln (g / total net Iinf) - 2 / (1 - affinity net) <= D.
Proof.
  intros threshold positive.
  destruct (cusum_delay_bound ok nu threshold) as (own & D & -> & worst & _ & _ & bound).
  simpl. intro longer. exists D. split; [easy |]. pose proof (total_Iinf_pos ok).
  generalize (ln_le _ _ positive longer). rewrite ln_div in * by lra. lra.
Qed.
