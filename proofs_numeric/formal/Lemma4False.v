(** Lemma 4 as printed is false. Each of many sensors rises a little, and says so at once, or falls,
    and stays silent. The first step almost surely raises the alarm. So that the rare remainder
    cannot lift the mean, we show that 11 rises of all sensors raise it from any state. *)
From DCusum Require Export Lemma4Order Validity.

Definition up_step := ln (21 / 20).
Definition down_step := ln (8 / 5).
Notation a := up_step.
Notation b := down_step.
Definition eager : sensor :=
  {| Einf f := 15 / 17 * f a + 2 / 17 * f (- b);
     cells := {| levels := 1; upper _ := a; lower _ := 10 * a |} |}.

(** One fall stays above the lower threshold, and two pass it. *)
Lemma step_sizes : 0 < a /\ b < 10 * a < 2 * b.
Proof.
  replace (10 * a) with (ln ((21 / 20) ^ 10)) by (rewrite ln_pow by lra; unfold a; simpl; ring).
  replace (2 * b) with (ln ((8 / 5) ^ 2)) by (rewrite ln_pow by lra; unfold b; simpl; ring).
  rewrite <- ln_1. repeat split; apply ln_increasing; lra.
Qed.

Lemma eager_law w : expectation w (Einf eager).
Proof.
  simpl. split; [lra | intros; lra |]. intros f g _ _ below. generalize (below a) (below (- b)).
  lra.
Qed.

Lemma eager_ratio : Einf eager exp = 1.
Proof. simpl. unfold a, b. rewrite exp_Ropp, !exp_ln; lra. Qed.

Lemma eager_places : inside eager (0 + a) = false /\ inside eager (0 + - b) = true /\
  inside eager (0 + - b + - b) = false.
Proof. rewrite inside_iff, !outside_iff. generalize step_sizes. simpl. lra. Qed.

Lemma eager_messages : message eager (0 + a) = 1%Z /\ message eager (0 + - b + - b) = (-1)%Z.
Proof.
  generalize step_sizes. unfold message. cbn [eager cells levels upper lower cell opp reals]. intro.
  split; repeat match goal with |- context [leb ?x ?y] => destruct (leb_spec x y) end; easy || lra.
Qed.

Lemma eager_valid : valid eager.
Proof.
  destruct step_sizes as [positive _]. split; try solve [simpl; intros; lia || lra].
  - apply eager_law.
  - apply eager_ratio.
  - generalize eager_ratio (pow2_ge_0 (exp (- b / 2) - 1)) (exp_tangent (a / 2)). unfold rho. simpl.
    rewrite (exp_halves a), (exp_halves (- b)). nra.
  - intros z letter.
    enough (occurs : forall E p q, either_law E -> 0 < p -> 0 < q ->
              (forall f, E eager f = p * f a + q * f (- b)) -> 0 < chance E eager z).
    { split; [apply (occurs _ (15 / 17) (2 / 17) before) |
              apply (occurs _ (15 / 17 * exp a) (2 / 17 * exp (- b)) after)];
        generalize (exp_pos a) (exp_pos (- b)); intros; unfold E0; simpl; lra. }
    intros E p q which rises falls two_points.
    eapply Rlt_le_trans; [| apply (early_steps_count _ _ _ 2
      (moment_law 1 _ E (eager_law _) eager_ratio which)); intro; apply indicator_range].
    cbn [Sum silent zero add reals]. unfold leaving. rewrite !two_points.
    destruct eager_places as (-> & -> & ->), eager_messages as [-> ->].
    set (back := if inside eager _ then 0 else _).
    assert (0 <= back) by (unfold back; destruct (inside eager _); [lra | apply indicator_range]).
    assert (0 <= q * (p * back) /\ 0 < q * q) by (split; [repeat apply Rmult_le_pos |]; nra).
    destruct letter as [<- | [<- | []]]; simpl; lra.
Qed.

Lemma all_or_none K (test : nat -> bool) : let all := Prod K (fun k => indicator (test k)) in
  all = 0 \/ all = 1 /\ forall k, (k < K)%nat -> test k = true.
Proof.
  induction K as [| K [none | [all each]]]; simpl in *; [right; split; [easy | lia] | left; nra |].
  destruct (test K) eqn:last; simpl; [right | left]; try split; try lra.
  intros k within. destruct (Nat.eq_dec k K) as [-> | other]; [easy | apply each; lia].
Qed.

Definition crowd (m : nat) : network := {| size := 7 * m; member _ := eager |}.

Section Crowd.
Variable m : nat.
Hypothesis some : (1 <= m)%nat.
Notation net := (crowd m).
Notation K := (size net).
Notation nu := (INR m * a).
Notation run := (run (step net Einf) (advance net) (reached nu)).

Lemma crowd_valid : valid_network net.
Proof. split; [cbn [size crowd]; lia | intros k _; apply eager_valid]. Qed.
Let law := step_law crowd_valid before.

(** The chance that all sensors rise, and a bound on the mean time for 11 such steps in a row. *)
Let P := (15 / 17) ^ K.
Let ceiling := 11 / P ^ 11.
Let all_rise (u : nat -> R) := Prod K (fun k => indicator (leb a (u k))).

Lemma chance_range j : 0 < P ^ j <= 1.
Proof.
  unfold P. rewrite <- pow_mult. split; [apply pow_lt; lra |].
  rewrite <- (pow1 (K * j)). apply pow_incr. lra.
Qed.

Lemma ceiling_pos : 0 < ceiling.
Proof. apply Rdiv_lt_0_compat; [lra | apply chance_range]. Qed.

Lemma all_rise_mean : step net Einf all_rise = P.
Proof.
  unfold step, all_rise, P. rewrite <- Prod_const.
  rewrite (independent_Prod K (fun _ u => indicator (leb a u)) (member_laws crowd_valid before))
    by dom.
  apply Prod_ext. intros k _. cbn [crowd member eager Einf]. generalize step_sizes.
  destruct (leb_spec a a), (leb_spec a (- b)); simpl; lra.
Qed.

Lemma burst l : (forall k, (k < K)%nat -> a <= l k) -> nu <= gain net l.
Proof.
  intro high. apply Rle_trans with (Sum K (fun _ => a)).
  - rewrite Sum_const. apply Rmult_le_compat_r; [generalize step_sizes; lra |].
    apply le_INR. cbn [size crowd]. lia.
  - apply Sum_le. intros k within. now apply (l_tilde_up eager_valid), high.
Qed.

(** A bound on the mean time to the alarm, if j rises of all sensors are sure to bring it. *)
Let within_reach j := INR j + (1 - P ^ j) * ceiling.
Let near j (l : nat -> R) := forall k, (k < K)%nat -> - INR j * a <= kept eager (l k).

Lemma always_near l : near 10 l.
Proof. intros k _. generalize (kept_range eager_valid (l k)). simpl. lra. Qed.

Lemma reach_is_ceiling : within_reach 11 = ceiling.
Proof.
  unfold within_reach, ceiling. generalize (chance_range 11). generalize (P ^ 11). intros.
  simpl. field. lra.
Qed.

Lemma run_within_reach n : forall j y l, 0 <= y -> near j l -> run n (y, l) <= within_reach (S j).
Proof.
  assert (sign : forall j, 0 <= within_reach j).
  { intro j. generalize (pos_INR j) (chance_range j) ceiling_pos. unfold within_reach. nra. }
  induction n as [| n IH]; intros j y l height close; [apply sign |].
  destruct (reached nu (y, l)) eqn:status; [now rewrite run_stopped |].
  assert (bounded all_rise) by (unfold all_rise; dom).
  enough (next : step net Einf (fun u => run n (advance net (y, l) u))
                 <= step net Einf (fun u => ceiling + (within_reach j - ceiling) * all_rise u)).
  { revert next. linearity law. rewrite run_S, all_rise_mean by easy. unfold within_reach.
    rewrite S_INR. generalize (pos_INR j) (chance_range 1). cbn [pow]. nra. }
  apply (mean_mono law); [| dom | dom]. intro u. unfold all_rise, advance. cbn [fst snd].
  destruct (all_or_none K (fun k => leb a (u k))) as [-> | [-> each]].
  { rewrite Rmult_0_r, Rplus_0_r, <- reach_is_ceiling.
    apply IH; [apply Rmax_l | apply always_near]. }
  replace (ceiling + _) with (within_reach j) by ring.
  assert (higher : forall k, (k < K)%nat -> (1 - INR j) * a <= gather net l u k).
  { intros k within. generalize (each k within) (close k within). unfold gather. cbn [crowd member].
    destruct (leb_spec a (u k)); [lra | easy]. }
  destruct j as [| j].
  - rewrite run_stopped; [apply sign |]. apply Bool.not_false_iff_true. rewrite reached_iff.
    enough (nu <= gain net (gather net l u)) by piecewise.
    apply burst. intros k within. generalize (higher k within). cbn [INR]. lra.
  - apply IH; [apply Rmax_l |]. intros k within.
    generalize (higher k within) (pos_INR j) step_sizes.
    rewrite S_INR. unfold kept. destruct (inside eager _); cbn [zero reals]; nra.
Qed.

(** Chernoff's bound, with the tilt t for which a rise counts 1/75. *)
Let t := ln 75 / a.
Let tilt l := exp (- t * l_tilde eager l).

Lemma tilt_spec : 0 < t /\ exp (t * a) = 75.
Proof.
  destruct step_sizes as [positive _]. unfold t. split.
  - apply Rdiv_lt_0_compat; [rewrite <- ln_1; apply ln_increasing |]; lra.
  - replace (_ * a) with (ln 75) by (field; lra). apply exp_ln. lra.
Qed.

Lemma tilt_mean : 0 <= Einf eager (fun u => tilt (kept eager 0 + u)) <= 11 / 85.
Proof.
  destruct tilt_spec as [positive weight]. rewrite kept_zero. cbn [Einf eager]. unfold tilt.
  rewrite (l_tilde_silent eager (0 + - b)), Rmult_0_r, exp_0 by apply eager_places.
  assert (a <= l_tilde eager (0 + a)) by (apply (l_tilde_up eager_valid); simpl; lra).
  generalize (exp_le (- t * l_tilde eager (0 + a)) (- (t * a)) ltac:(nra)).
  generalize (exp_pos (- t * l_tilde eager (0 + a))). rewrite exp_Ropp, weight. lra.
Qed.

Lemma run_by_tilt n l :
  run n (Rmax 0 (0 + gain net l), l) <= ceiling * 75 ^ m * Prod K (fun k => tilt (l k)).
Proof.
  destruct tilt_spec as [positive weight]. pose proof ceiling_pos. unfold tilt.
  rewrite <- weight, <- Prod_const, <- !exp_Sum, Rmult_assoc, <- exp_plus, Sum_const, Sum_scal.
  change (Sum K _) with (gain net l). set (slack := INR m * (t * a) + - t * gain net l).
  destruct (reached nu (Rmax 0 (0 + gain net l), l)) eqn:status.
  - rewrite run_stopped by easy. generalize (exp_pos slack). nra.
  - apply reached_iff in status. assert (0 <= slack) by (unfold slack; piecewise; nra).
    apply (Rle_trans _ _ _ (run_within_reach n 10 _ l (Rmax_l _ _) (always_near l))).
    rewrite reach_is_ceiling. generalize (exp_tangent slack). nra.
Qed.

Lemma crowd_period n : steps net Einf (dcusum net nu) n <= 1 + 11 * (3 / 4) ^ m.
Proof.
  rewrite (steps_dcusum crowd_valid _ _ before). pose proof eager_valid.
  apply (Rle_trans _ _ _ (run_grows law _ _ n _)). rewrite run_S.
  2: { apply reached_iff. generalize (le_INR 1 m some) step_sizes. cbn [INR]. nra. }
  assert (bounded tilt) by (unfold tilt; dom). apply Rplus_le_compat_l.
  mean_below law (fun u => ceiling * 75 ^ m * Prod K (fun k => tilt (gather net (fun _ => 0) u k))).
  { intro u. apply run_by_tilt. }
  rewrite (mean_scal law), (step_Prod crowd_valid (fun _ => tilt) _ before) by dom.
  apply Rle_trans with (ceiling * 75 ^ m * (11 / 85) ^ K).
  - apply Rmult_le_compat_l; [generalize ceiling_pos (pow_lt 75 m); nra |].
    rewrite <- Prod_const. apply Prod_le. intros. apply tilt_mean.
  - unfold ceiling, P. cbn [size crowd]. unfold Rdiv at 1.
    rewrite <- pow_mult, (Nat.mul_comm _ 11), Nat.mul_assoc, !(pow_mult _ _ m), <- pow_inv.
    rewrite !Rmult_assoc, <- !Rpow_mult_distr. apply Rmult_le_compat_l, pow_incr; [lra |].
    rewrite <- pow_inv, Rinv_div. cbn [Nat.mul Nat.add]. lra.
Qed.
End Crowd.

(** For 1400 sensors the lemma promises a period of more than 12 steps. It is at most 2. *)
Theorem printed_bound_fails : exists net nu g, size net = 1400%nat /\
  (forall k f, Einf (member net k) f = 15 / 17 * f (ln (21 / 20)) + 2 / 17 * f (- ln (8 / 5))) /\
  valid_network net /\ every net (fun s => moments 2 s /\ equal_cells s) /\ 0 < nu /\
  gamma net (dcusum net nu) = Finite g /\ 0 < g /\
  ln g - ln (total net Iinf / INR (size net)) + ln 6 <= nu.
Proof.
  assert (some : (1 <= 200)%nat) by lia. pose proof (crowd_valid 200 some) as ok.
  assert (count : INR 200 = 200) by now rewrite INR_IZR_INZ.
  assert (threshold : 0 < INR 200 * a) by (generalize step_sizes; nra).
  destruct (threshold_order ok) as [C order].
  destruct (order _ threshold) as (g & period & positive & _).
  exists (crowd 200), (INR 200 * a), g. do 4 (split; [try easy |]).
  { split; [apply eager_law |]. intros j range. now replace j with 1%nat by (simpl in range; lia). }
  do 3 (split; [easy |]). pose proof (total_Iinf_pos ok) as information.
  assert (short : Rbar_le (Finite g) (Finite (2 * total (crowd 200) Iinf))).
  { rewrite <- period. apply (gamma_at_most ok). intro n.
    apply (Rle_trans _ _ _ (crowd_period 200 some n)), le_div; [easy |].
    apply Rmult_le_compat_r; lra. }
  apply (ln_le _ _ positive) in short. revert short information.
  generalize (total (crowd 200) Iinf).
  replace (INR (size (crowd 200))) with 1400 by now rewrite INR_IZR_INZ.
  intros I short information.
  generalize (ln_le (2 * 6 * 1400) ((21 / 20) ^ 200) ltac:(lra) ltac:(lra)).
  rewrite ln_mult in short by lra.
  rewrite (ln_div I), ln_pow, (ln_mult (2 * 6)), (ln_mult 2) by lra. fold a. lra.
Qed.
