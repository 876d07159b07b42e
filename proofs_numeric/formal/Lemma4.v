(** Lemma 4 with the term Ω. Weighted by [prospect], e^ũ is a martingale. The center sees only a
    sensor's age, so the weight need be bounded only on average over each age. *)
From DCusum Require Export Separable.

(** E∞[e^ℓ̃] for the next message. *)
Definition prospect (s : sensor) (l : R) :=
  at_message Einf s (fun l => exp (l_tilde s l)) (kept s l).

(** f is not negative when the sensor has just spoken, nor on average at any later age. *)
Record positive_by_age (s : sensor) (f : R -> R) : Prop := {
  by_age_bounded : bounded f;
  by_age_speaking l : inside s l = false -> 0 <= f l;
  by_age_silent a : 0 <= silent Einf s a f 0 }.

Section Sensor.
Context {s : sensor} (ok : valid s).
Let law := sensor_law ok before.
Let origin := inside_zero ok.

Lemma bounded_is_bounded_inside f : bounded f -> bounded_inside s f.
Proof. intro. apply dominated_bounded_inside. dom. Qed.

Lemma prospect_range l : exp (- Lambda_max s) <= prospect s l <= exp (Lambda_max s).
Proof.
  apply (mean_between (at_message_law ok before _ (inside_kept ok l))). intro m.
  generalize (l_tilde_range ok m). rewrite abs_le. split; now apply exp_le.
Qed.

Lemma prospect_bounded : bounded (prospect s).
Proof. eapply bounded_between, prospect_range. Qed.

Lemma prospect_speaking l : inside s l = false -> prospect s l = 1.
Proof. unfold prospect, kept. intros ->. apply (exp_l_tilde_mean ok). Qed.

Lemma prospect_step l :
  Einf s (fun u => exp (l_tilde s (kept s l + u)) * prospect s (kept s l + u)) = prospect s l.
Proof.
  unfold prospect at 2. rewrite (at_message_step ok before) by first [apply (inside_kept ok) | dom].
  apply mean_ext. intro u. destruct (inside s (kept s l + u)) eqn:place.
  - unfold prospect. rewrite l_tilde_silent, exp_0, (kept_inside _ _ place) by easy. ring.
  - rewrite prospect_speaking by easy. ring.
Qed.

Lemma nonneg_by_age f : bounded f -> (forall l, 0 <= f l) -> positive_by_age s f.
Proof.
  intros of_f sign. split; auto. intro.
  apply (silent_nonneg ok before); auto using bounded_is_bounded_inside.
Qed.

Lemma by_age_stable : stable s (positive_by_age s).
Proof.
  split.
  - apply by_age_bounded.
  - apply nonneg_by_age; [dom | intro; lra].
  - intros f c test sign [of_f speaking ages].
    assert (weight : forall z, 0 <= c * indicator (test z)).
    { intro. apply Rmult_le_pos; [easy | apply indicator_range]. }
    split; [dom | auto using Rmult_le_pos |]. intro a.
    rewrite (silent_ext a _ (fun l => c * indicator (test 0%Z) * f l)); [| | easy].
    + rewrite (silent_scal ok before); auto using bounded_is_bounded_inside, Rmult_le_pos.
    + intros l place. now rewrite (message_silent ok).
  - intros f [of_f speaking ages]. pose proof (bounded_is_bounded_inside f of_f) as inner.
    assert (split :
      forall x, Einf s (fun u => f (x + u)) = 1 * leaving Einf s f x + silent Einf s 1 f x).
    { intro x. rewrite Rmult_1_l, <- (speaks_or_not ok before) by first [easy | dom].
      apply mean_ext. intro u. now destruct (inside s (x + u)). }
    assert (leaves : forall x, 0 <= leaving Einf s f x).
    { intro x. apply (mean_at_least law); [dom |].
      intro u. destruct (inside s (x + u)) eqn:place; [lra | auto]. }
    assert (bounded_inside s (leaving Einf s f)) by (apply (leaving_bounded ok before); dom).
    split.
    + now apply (factor_step _ _ (bounded_stable ok)).
    + intros l place. unfold kept. rewrite place, split. generalize (leaves 0) (ages 1%nat). simpl.
      lra.
    + intro a. rewrite (silent_ext a _ (fun x => 1 * leaving Einf s f x + silent Einf s 1 f x)).
      * rewrite (silent_linear ok before), <- silent_last by auto using (silent_bounded ok before).
        enough (0 <= silent Einf s a (leaving Einf s f) 0) by (generalize (ages (S a)); lra).
        now apply (silent_nonneg ok before).
      * intros x place. now rewrite kept_inside.
      * easy.
Qed.

Notation weight a := (silent Einf s a (prospect s) 0).

Lemma older_nonneg a : 0 <= older s a.
Proof. apply (silent_nonneg ok before); auto with dom. intros. lra. Qed.

Lemma silent_affine a b c : silent Einf s a (fun l => b * prospect s l + c) 0
  = b * weight a + c * older s a.
Proof.
  rewrite (silent_linear ok before)
    by auto using bounded_is_bounded_inside, prospect_bounded with dom.
  unfold older. rewrite <- (silent_scal ok before a c) by auto with dom. now rewrite Rmult_1_r.
Qed.

Lemma weight_range a :
  exp (- Lambda_max s) * older s a <= weight a <= exp (Lambda_max s) * older s a.
Proof.
  pose proof prospect_bounded.
  assert (sign : forall b c, (forall l, 0 <= b * prospect s l + c) ->
    0 <= b * weight a + c * older s a).
  { intros. rewrite <- silent_affine. apply by_age_silent, nonneg_by_age; [dom | easy]. }
  split; [generalize (sign 1 (- exp (- Lambda_max s))) |
    generalize (sign (-1) (exp (Lambda_max s)))];
    intro holds; (lapply holds; [| intro l; generalize (prospect_range l)]); lra.
Qed.

Lemma age_factor_weight a : age_factor s a = weight a / older s a.
Proof.
  unfold age_factor. f_equal. apply silent_ext; [| easy].
  intros x place. unfold prospect. now rewrite kept_inside.
Qed.

Lemma age_factor_range a :
  0 < older s a -> exp (- Lambda_max s) <= age_factor s a <= exp (Lambda_max s).
Proof. intro. rewrite age_factor_weight, le_div, div_le by easy. apply weight_range. Qed.

(** On average over any age, the prospect is between e^(high − Ω) and e^high. *)
Lemma prospect_by_age : exists high,
  positive_by_age s (fun l => exp high - prospect s l) /\
  positive_by_age s (fun l => prospect s l - exp (high - Omega s)).
Proof.
  assert (newborn : 0 < older s O) by (unfold older; simpl; lra).
  assert (positive : forall a, 0 < older s a -> 0 < age_factor s a).
  { intros a possible. generalize (age_factor_range a possible) (exp_pos (- Lambda_max s)). lra. }
  destruct (width_band (fun a => 0 < older s a) (fun a => ln (age_factor s a)) O (Lambda_max s))
    as [high band]; [easy | |].
  { intros a possible. apply abs_le. destruct (age_factor_range a possible).
    split; [rewrite <- (ln_exp (- _)) | rewrite <- (ln_exp (Lambda_max s))];
      apply ln_le; auto using exp_pos. }
  fold (Omega s) in band. exists high. pose proof prospect_bounded.
  assert (range : forall a, exp (high - Omega s) * older s a <= weight a <= exp high * older s a).
  { intro a. destruct (older_nonneg a) as [possible | impossible].
    - rewrite <- le_div, <- div_le, <- age_factor_weight by easy.
      rewrite <- (exp_ln (age_factor s a)) by auto. split; now apply exp_le, band.
    - generalize (weight_range a). rewrite <- impossible. lra. }
  assert (spoken : exp (high - Omega s) <= 1 <= exp high).
  { generalize (range O). unfold older, prospect. cbn [silent].
    rewrite kept_zero, (exp_l_tilde_mean ok). lra. }
  split; (split; [dom | intros l place; rewrite prospect_speaking by easy; lra | intro a]).
  - rewrite (silent_ext a _ (fun l => -1 * prospect s l + exp high)), silent_affine;
      [generalize (range a) | intros | easy]; lra.
  - rewrite (silent_ext a _ (fun l => 1 * prospect s l + - exp (high - Omega s))), silent_affine;
      [generalize (range a) | intros | easy]; lra.
Qed.

Lemma prospect_positive : positive_by_age s (prospect s).
Proof.
  apply (nonneg_by_age _ prospect_bounded). intro l.
  generalize (prospect_range l) (exp_pos (- Lambda_max s)). lra.
Qed.
End Sensor.

Definition prospects (net : network) (l : nat -> R) :=
  Prod (size net) (fun k => prospect (net k) (l k)).

Section Network.
Context {net : network} (ok : valid_network net).
Let law := step_law ok before.
Let stability k (within : (k < size net)%nat) := by_age_stable (member_valid ok within).
Notation positive := (separable (fun k => positive_by_age (net k)) (size net)).
Notation H := (prospects net).

Lemma prospects_positive : positive H.
Proof.
  apply (product _ _ (fun k => prospect (net k))). intros. now apply prospect_positive, ok.
Qed.

Lemma prospects_bounded : bounded H.
Proof. exact (separable_bounded stability _ prospects_positive). Qed.

Lemma prospects_step l :
  step net Einf (fun u => exp (gain net (gather net l u)) * H (gather net l u)) = H l.
Proof.
  erewrite mean_ext by (intro; unfold gain, prospects; rewrite exp_Sum, <- Prod_mult; reflexivity).
  rewrite (step_Prod ok (fun k l => exp (l_tilde (net k) l) * prospect (net k) l) l before).
  - apply Prod_ext. intros. now apply prospect_step, ok.
  - intros k within.
    generalize (member_valid ok within) (prospect_bounded (member_valid ok within)).
    dom.
Qed.

Lemma positive_at_zero F : positive F -> 0 <= F (fun _ => 0).
Proof.
  induction 1 as [f factors | ]; [| lra].
  apply Prod_nonneg. intros k within. apply (by_age_silent _ _ (factors k within) O).
Qed.

Section Potential.
Variables (nu low high : R).
Hypotheses (threshold : 0 < nu) (high_sign : 0 <= high).
Hypotheses (above : positive (fun l => H l - low)) (below : positive (fun l => high - H l)).
Hypothesis low_sign : 0 < low.
Notation run := (run (step net Einf) (advance net) (reached nu)).

Let height y := if Rle_dec y 0 then 0 else exp y.
Let top := exp nu * low.
(** What is left to prove after n steps. The difference of two runs is P(S̃ > n). *)
Let margin n y l :=
  high * run n (y, l) + top * (run (S n) (y, l) - run n (y, l) - 1) + height y * H l.

Lemma margin_stopped n y : nu <= y -> positive (margin n y).
Proof.
  intro done. apply exp_le in done as large. eapply separable_ext.
  - apply sum; [apply (separable_scal ok stability (exp nu) _ (Rlt_le _ _ (exp_pos _)) above) |].
    apply (separable_scal ok stability (exp y - exp nu)), prospects_positive. lra.
  - intro l. unfold margin, top, height. destruct (Rle_dec y 0); [lra |].
    rewrite !run_stopped; [ring | |]; unfold reached; cbn [fst]; now destruct (leb_spec nu y).
Qed.

Lemma margin_step n y l : y < nu -> margin (S n) y l
  = step net Einf (fun u => let l' := gather net l u in let y' := Rmax 0 (y + gain net l') in
      margin n y' l' + (exp (y + gain net l') - height y') * H l')
    + (high - (exp y - height y) * H l).
Proof.
  intro going. apply (reached_iff nu y l) in going. unfold margin at 1.
  rewrite !(run_S _ _ _ _ going). symmetry.
  rewrite (mean_ext _ _ (fun u => high * run n (advance net (y, l) u)
    + top * (run (S n) (advance net (y, l) u) - run n (advance net (y, l) u) - 1)
    + exp y * (exp (gain net (gather net l u)) * H (gather net l u)))).
  - pose proof prospects_bounded. pose proof (gain_bounded ok). linearity law.
    rewrite prospects_step. ring.
  - intro u. unfold margin, advance. cbn [fst snd]. rewrite exp_plus. ring.
Qed.

Lemma margin_positive n : forall y, 0 <= y -> positive (margin n y).
Proof.
  induction n as [| n IH]; intros y sign;
    (destruct (Rle_lt_dec nu y); [now apply margin_stopped |]).
  - eapply separable_ext; [apply (separable_scal ok stability (height y)), prospects_positive |].
    + unfold height. destruct (Rle_dec y 0); [lra | left; apply exp_pos].
    + intro l. unfold margin. rewrite run_S by now apply reached_iff.
      cbn [Runs.run]. rewrite (mean_const law). ring.
  - eapply separable_ext; [| intro; symmetry; now apply margin_step]. apply sum.
    + set (later d l :=
        margin n (Rmax 0 (y + d)) l + (exp (y + d) - height (Rmax 0 (y + d))) * H l).
      apply (separable_step ok stability (fun l => later (gain net l) l)).
      apply (separable_gain ok stability). intro d. apply sum; [apply IH, Rmax_l |].
      apply (separable_scal ok stability), prospects_positive.
      generalize (exp_pos (y + d)). unfold height. piecewise.
    + unfold height. destruct (Rle_dec y 0).
      * apply (separable_ext _ _ below). intro. replace y with 0 by lra. rewrite exp_0. ring.
      * apply (separable_ext _ _ (separable_const ok stability high high_sign)). intro. ring.
Qed.

Lemma period_by_ages B : (forall n, run n (0, fun _ => 0) <= B) -> exp nu * low <= high * B.
Proof.
  intro finite. fold top. assert (0 < top) by (apply Rmult_lt_0_compat; auto using exp_pos).
  enough (top - high * B <= 0) by lra.
  apply (increments_vanish (fun n => top * run n (0, fun _ => 0)) (top * B)); intro n.
  - specialize (finite n). nra.
  - generalize (positive_at_zero _ (margin_positive n 0 (Rle_refl 0))) (finite n).
    unfold margin, height. destruct (Rle_dec 0 0); nra.
Qed.
End Potential.

Lemma period_at_least nu B : 0 < nu ->
  (forall n, steps net Einf (dcusum net nu) n <= B) -> exp (nu - total net Omega) <= B.
Proof.
  intros threshold finite.
  destruct (choose_each (size net) _ (fun k within => prospect_by_age (member_valid ok within)))
    as [high band]. set (top := Sum (size net) high).
  assert (const : forall k c, (k < size net)%nat -> positive_by_age (net k) (fun _ => exp c)).
  { intros. apply nonneg_by_age; [now apply ok | dom | left; apply exp_pos]. }
  assert (bound : exp nu * exp (top - total net Omega) <= exp top * B).
  { apply period_by_ages; auto using exp_pos, Rlt_le; unfold top, total.
    - rewrite <- Sum_minus, exp_Sum.
      apply (separable_gap ok stability (fun k _ => exp _) (fun k => prospect (net k))).
      intros k within. split; [| split]; [auto | now apply prospect_positive, ok | now apply band].
    - rewrite exp_Sum.
      apply (separable_gap ok stability (fun k => prospect (net k)) (fun k _ => exp _)).
      intros k within. split; [| split]; [now apply prospect_positive, ok | auto | now apply band].
    - intro n. rewrite <- (steps_dcusum ok nu n before). apply finite. }
  apply (Rmult_le_reg_l (exp top) _ _ (exp_pos _)). unfold Rminus in *. rewrite !exp_plus in *. lra.
Qed.

(** From a bound on the period in steps to one on the threshold, by Wald's identity. *)
Lemma threshold_from_period nu w g :
  (forall B, (forall n, steps net Einf (dcusum net nu) n <= B) -> exp (nu - w) <= B) ->
  Rbar_le (gamma net (dcusum net nu)) (Finite g) -> 0 < g /\ nu <= ln g - ln (total net Iinf) + w.
Proof.
  intros period finite. rewrite (gamma_at_most ok) in finite. apply period in finite.
  pose proof (total_Iinf_pos ok). assert (0 < g).
  { apply le_div in finite; [| easy]. generalize (exp_pos (nu - w)). nra. }
  apply ln_le in finite; [| apply exp_pos]. rewrite ln_exp, ln_div in finite; lra.
Qed.

Lemma threshold_at_most nu g : 0 < nu -> Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  0 < g /\ nu <= ln g - ln (total net Iinf) + total net Omega.
Proof. intro. apply threshold_from_period. intro. now apply period_at_least. Qed.
End Network.
