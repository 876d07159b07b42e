(** A finite law that meets the hypotheses on a sensor, and a model of those in continuous time. *)
From DCusum Require Export Validity Paths Lemma2.

(** Before the change the likelihood ratio is 4, 2, 1/2 or 1/4. The thresholds are ± ln 4. *)
Definition four_points (f : R -> R) :=
  f (ln 4) / 10 + f (ln 2) / 6 + f (- ln 2) / 3 + 2 * f (- ln 4) / 5.

Lemma four_points_law w : expectation w four_points.
Proof.
  unfold four_points. split; [lra | intros; lra |]. intros f g _ _ below.
  generalize (below (ln 4)) (below (ln 2)) (below (- ln 2)) (below (- ln 4)). lra.
Qed.

Theorem finite_sensor : let s := {| Einf := four_points;
  cells := {| levels := 1; upper _ := ln 4; lower _ := ln 4 |} |} in
  valid s /\ moments 2 s /\ equal_cells s.
Proof.
  intro s. assert (0 < ln 4) by (rewrite <- ln_1; apply ln_increasing; lra). split; [| split].
  - apply valid_by_windows; try solve [simpl; lia]; [now intros [] | apply four_points_law | |].
    + simpl. unfold four_points. rewrite !exp_Ropp, !exp_ln; lra.
    + intros a j range. exists (ln 4), (ln 4). split; [destruct a; simpl; lra |].
      split; [simpl in *; lia |]. cbn [Einf s]. unfold four_points.
      generalize (fun u => window_cases (ln 4) (ln 4) (sign a * u)). intro cases.
      generalize (cases (ln 4)) (cases (ln 2)) (cases (- ln 2)) (cases (- ln 4)).
      destruct a; cbn [sign]; lra.
  - apply four_points_law.
  - intros j range. now replace j with 1%nat by (simpl in range; lia).
Qed.

(** * Continuous time. The path is u_t = t, and two clocks stand in for the two laws. This is no
    Brownian motion. It shows only that the hypotheses do not contradict each other. *)

Lemma infimum_attained (P : R -> Prop) m : P m -> (forall x, P x -> m <= x) -> infimum P m.
Proof. intros member least. split; [exact least | intros b below; now apply below]. Qed.

Lemma rising_alarm f x T : (forall t, 0 <= t -> f 0 <= f t) -> 0 <= T ->
  (forall t, 0 <= t -> x <= f t - f 0 <-> T <= t) -> alarm_time f x T.
Proof.
  intros rises later reached. exists (fun _ => f 0). split.
  - intros t forward. apply infimum_attained; [exists 0; lra |].
    intros y (r & range & ->). now apply rises.
  - apply infimum_attained; [split; [| apply reached]; lra |]. intros t [forward high].
    now apply reached.
Qed.

Definition whole_part t := IZR (Int_part t).

Lemma whole_part_eq n t : INR n <= t < INR n + 1 -> whole_part t = INR n.
Proof.
  intro range. unfold whole_part. destruct (base_Int_part t). rewrite INR_IZR_INZ in *. f_equal.
  enough (-1 < Int_part t - Z.of_nat n < 1)%Z by lia. split; apply lt_IZR; rewrite minus_IZR; lra.
Qed.

Lemma whole_part_cases t : 0 <= t -> t < 1 /\ whole_part t = 0 \/ 1 <= t /\ 1 <= whole_part t.
Proof.
  intro forward. destruct (Rcomplements.nfloor_ex t forward) as [n range].
  rewrite (whole_part_eq n t range). destruct n; [simpl in *; lra |].
  rewrite S_INR in *. generalize (pos_INR n). lra.
Qed.

Lemma straight_outcome : outcome 1 1 1 (Rmax 0) 1.
Proof.
  exists (fun _ t => t), (fun _ => whole_part),
    (fun _ => {| levels := 1; upper _ := 1; lower _ := 1 |}).
  split; [| split].
  - intros k _. do 2 (split; [simpl; lra |]). split; [apply derivable_continuous, derivable_id |].
    split; [easy |]. exists INR. split; [easy |]. intro n. rewrite S_INR. split.
    + apply infimum_attained; [| intro]; rewrite outside_iff; simpl; lra.
    + intros t range.
      rewrite (whole_part_eq n t range), (Sum_ext _ _ (fun _ => 1)), Sum_const; [ring |].
      intros i _. rewrite S_INR. cbn [upper]. destruct (leb_spec 1 (INR i + 1 - INR i)); lra.
  - intro x. apply rising_alarm; simpl; intros; piecewise.
  - pose proof (whole_part_cases 0). apply rising_alarm; [| lra |]; intros t forward; simpl;
      generalize (whole_part_cases t forward); lra.
Qed.

Definition toy_clock (changed : bool) t := if changed then exp (- t) + t - 1 else exp t - t - 1.

Lemma toy_clock_grows w s t : 0 <= s <= t -> 0 <= toy_clock w s <= toy_clock w t.
Proof.
  intro order. generalize (exp_above_tangent t s) (exp_above_tangent (- t) (- s)).
  generalize (exp_tangent s) (exp_tangent (- s)) (exp_le (- s) 0 ltac:(lra)). rewrite exp_0.
  destruct w; simpl; nra.
Qed.

Theorem toy_rules : exists (m : means bool) S S_tilde, matched_rules m 1 1 1 1 S S_tilde.
Proof.
  assert (at_point : forall w : bool, monotone (fun f => Finite (f w))).
  { intros w f g below. apply below. }
  exists (Build_means _ toy_clock _ _ toy_clock_grows
    (conj (at_point false) (fun _ _ => at_point true))).
  exists (fun x _ => Rmax 0 x), (fun _ => 1). do 3 (split; [lia || lra |]).
  split; [intro; apply straight_outcome |]. unfold formulas_3_5, gamma_c, J_c. split.
  - intros x positive. cbn [clock mean_before mean_after]. rewrite (Rmax_right 0 x) by lra.
    split; [easy |]. change (exp (- x) + x - 1) with (toy_clock true x).
    pose proof (toy_clock_grows true x x ltac:(lra)). apply Rbar_is_lub_unique. split.
    + intros delay (tau & _ & change & ->). cbn [Rbar_le].
      generalize (toy_clock_grows true tau tau ltac:(lra)). piecewise.
    + intros b above. apply above. exists 0, true. split; [lra |]. f_equal.
      replace (toy_clock true 0) with 0 by (simpl; rewrite Ropp_0, exp_0; ring). piecewise.
  - simpl. now rewrite Rmax_right by lra.
Qed.
