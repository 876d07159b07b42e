(** What a message is worth: Λ lies in the message's own cell, and ℓ̃ drifts the right way. *)
From DCusum Require Export FirstMessage.

Lemma exp_undo x : exp (- x) * exp x = 1.
Proof. rewrite Rmult_comm. apply exp_cancel. Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).
Let after_law := at_message_law ok after 0 (inside_zero ok).
Let before_law := at_message_law ok before 0 (inside_zero ok).
Notation is z := (fun l => indicator (Z.eqb (message s l) z)).

(** The change of measure, as an inequality that needs no mean for e^ℓ f(ℓ). *)
Lemma tilted_at_most f g : dominated (fun u => u) f -> dominated (fun u => u) g ->
  (forall l, 0 <= exp l * f l <= g l) -> at_message E0 s f 0 <= at_message Einf s g 0.
Proof.
  intros of_f of_g range.
  assert (dominated (fun u => u) (fun l => exp l * f l)).
  { apply (dominated_le _ _ _ of_g). intro l. specialize (range l). piecewise. }
  rewrite (at_message_tilt ok), Ropp_0, exp_0, Rmult_1_l by auto using inside_zero.
  apply (mean_mono before_law); [apply range | easy | easy].
Qed.

Lemma tilted_at_least f g : bounded f -> bounded g -> (forall l, 0 <= f l) ->
  (forall l, 0 <= g l <= exp l * f l) -> at_message Einf s g 0 <= at_message E0 s f 0.
Proof.
  intros of_f of_g sign range.
  assert (bounded (fun l => exp (- l) * g l)).
  { destruct of_f as [C below]. apply bounded_between with 0 C. intro l.
    generalize (range l) (below l) (exp_pos (- l)) (Rle_abs (f l)). intros.
    assert (exp (- l) * (exp l * f l) = f l) by (rewrite <- Rmult_assoc, exp_undo; ring). nra. }
  assert (back : (fun l => exp l * (exp (- l) * g l)) = g).
  { apply functional_extensionality. intro l. now rewrite <- Rmult_assoc, exp_cancel, Rmult_1_l. }
  apply Rle_trans with (at_message E0 s (fun l => exp (- l) * g l) 0).
  - rewrite (at_message_tilt ok), back, Ropp_0, exp_0; [lra | dom | rewrite back; dom |].
    apply (inside_zero ok).
  - apply (mean_mono after_law); [| dom | dom]. intro l.
    assert (exp (- l) * (exp l * f l) = f l) by (rewrite <- Rmult_assoc, exp_undo; ring).
    generalize (range l) (exp_pos (- l)). nra.
Qed.

Lemma exp_Lambda z : In z (alphabet s) -> exp (Lambda s z) * chance Einf s z = chance E0 s z.
Proof.
  intro letter. destruct (messages_occur s ok z letter). unfold Lambda.
  rewrite exp_ln by now apply Rdiv_lt_0_compat. field. lra.
Qed.

Lemma worth_at_least z a :
  In z (alphabet s) -> (forall l, message s l = z -> a <= l) -> a <= Lambda s z.
Proof.
  intros letter edge. apply Rnot_lt_le. intro low. apply exp_increasing in low.
  assert (tilt : at_message Einf s (fun l => exp a * is z l) 0 <= chance E0 s z).
  { apply tilted_at_least; [dom | dom | intro; apply indicator_range |]. intro l.
    destruct (Z.eqb_spec (message s l) z) as [same | other]; simpl; [| lra].
    generalize (exp_le _ _ (edge l same)) (exp_pos a). lra. }
  rewrite (mean_scal before_law), <- (exp_Lambda z letter) in tilt by dom.
  destruct (messages_occur s ok z letter). unfold chance in *. nra.
Qed.

Lemma worth_at_most z b :
  In z (alphabet s) -> (forall l, message s l = z -> l <= b) -> Lambda s z <= b.
Proof.
  intros letter edge. apply Rnot_lt_le. intro high. apply exp_increasing in high.
  assert (tilt : chance E0 s z <= at_message Einf s (fun l => exp b * is z l) 0).
  { apply tilted_at_most; [dom | dom |]. intro l.
    destruct (Z.eqb_spec (message s l) z) as [same | other]; simpl; [| lra].
    generalize (exp_le _ _ (edge l same)) (exp_pos l). lra. }
  rewrite (mean_scal before_law), <- (exp_Lambda z letter) in tilt by dom.
  destruct (messages_occur s ok z letter). unfold chance in *. nra.
Qed.

Lemma upper_cell j l : (1 <= j)%nat -> message s l = Z.of_nat j ->
  upper s j <= l /\ ((j < levels s)%nat -> l < upper s (S j)).
Proof.
  intros first same. destruct (positive_thresholds s ok).
  assert (above : upper s 1 <= l).
  { apply Rnot_lt_le. rewrite <- (upper_cell_zero ok). unfold message in same. lia. }
  unfold message in same. rewrite (proj2 (lower_cell_zero ok _)) in same by (simpl; lra).
  destruct (cell_spec (upper s) (levels s) l) as (_ & own & higher).
  replace (cell (upper s) (levels s) l) with j in * by lia. auto.
Qed.

Lemma lower_cell j l : (1 <= j)%nat -> message s l = (- Z.of_nat j)%Z ->
  lower s j <= - l /\ ((j < levels s)%nat -> - l < lower s (S j)).
Proof.
  intros first same. destruct (positive_thresholds s ok).
  unfold message in same. cbn [opp reals] in same.
  assert (below : lower s 1 <= - l) by (apply Rnot_lt_le; rewrite <- (lower_cell_zero ok); lia).
  rewrite (proj2 (upper_cell_zero ok _)) in same by lra.
  destruct (cell_spec (lower s) (levels s) (- l)) as (_ & own & higher).
  replace (cell (lower s) (levels s) (- l)) with j in * by lia. auto.
Qed.

Lemma Lambda_upper j : (1 <= j <= levels s)%nat -> upper s j <= Lambda s (Z.of_nat j)
  /\ ((j < levels s)%nat -> Lambda s (Z.of_nat j) <= upper s (S j)).
Proof.
  intros [first last]. split; [apply worth_at_least | intro; apply worth_at_most].
  1, 3: apply in_alphabet; lia.
  all: intros l same; destruct (upper_cell j l first same); auto using Rlt_le.
Qed.

Lemma Lambda_lower j : (1 <= j <= levels s)%nat -> Lambda s (- Z.of_nat j) <= - lower s j
  /\ ((j < levels s)%nat -> - lower s (S j) <= Lambda s (- Z.of_nat j)).
Proof.
  intros [first last]. split; [apply worth_at_most | intro inner; apply worth_at_least].
  1, 3: apply in_alphabet; lia.
  all: intros l same; destruct (lower_cell j l first same) as [own next].
  - lra.
  - specialize (next inner). lra.
Qed.

Lemma l_tilde_up l : upper s 1 <= l -> upper s 1 <= l_tilde s l <= Lambda s (Z.of_nat (levels s)).
Proof.
  intro place. unfold l_tilde, sent. rewrite (proj2 (outside_iff s l)) by auto.
  apply (message_up ok) in place. rewrite <- (Z2Nat.id (message s l)) by lia.
  assert (range : (1 <= Z.to_nat (message s l) <= levels s)%nat) by lia.
  revert range. generalize (Z.to_nat (message s l)). intros j range.
  destruct (Lambda_upper j range) as [own next], (Lambda_upper (levels s)) as [top _]; [lia |].
  destruct (edges_rise ok 1 j); try lia. split; [lra |].
  destruct (Nat.eq_dec j (levels s)) as [-> | inner]; [lra |].
  destruct (edges_rise ok (S j) (levels s)); try lia. specialize (next ltac:(lia)). lra.
Qed.

Lemma l_tilde_down l : l <= - lower s 1 -> l_tilde s l <= - lower s 1.
Proof.
  intro place. unfold l_tilde, sent. rewrite (proj2 (outside_iff s l)) by auto.
  apply (message_down ok) in place. set (j := Z.to_nat (- message s l)).
  replace (message s l) with (- Z.of_nat j)%Z by lia.
  destruct (Lambda_lower j) as [own _]; [lia |]. destruct (edges_rise ok 1 j); lia || lra.
Qed.

Lemma l_tilde_top l : l_tilde s l <= Lambda s (Z.of_nat (levels s)).
Proof.
  destruct (positive_thresholds s ok), (l_tilde_up (upper s 1)); [lra |].
  destruct (inside s l) eqn:place; [rewrite l_tilde_silent by easy; lra |].
  apply outside_iff in place as [down | up]; [apply l_tilde_down in down | apply l_tilde_up in up];
    lra.
Qed.

Lemma top_worth_range : 0 < Lambda s (Z.of_nat (levels s)) <= Lambda_max s.
Proof.
  destruct (positive_thresholds s ok), (l_tilde_up (upper s 1)); [lra |]. split; [lra |].
  apply (Rle_trans _ _ _ (Rle_abs _)), Lambda_max_ge, in_alphabet. generalize (some_level s ok).
  lia.
Qed.

Lemma l_tilde_large Delta l : Delta <= upper s 1 -> Delta <= lower s 1 -> inside s l = false ->
  l_tilde s l <= - Delta \/ Delta <= l_tilde s l.
Proof.
  rewrite outside_iff.
  intros ? ? [down | up]; [apply l_tilde_down in down | apply l_tilde_up in up]; lra.
Qed.

Lemma exp_minus_l_tilde_mean : at_message E0 s (fun l => exp (- l_tilde s l)) 0 = 1.
Proof.
  rewrite (at_message_ext _ (fun l => exp (- Lambda s (message s l)))).
  - rewrite (at_message_letters ok after (fun z => exp (- Lambda s z))).
    rewrite <- (chances_add_up ok before). apply Sum_over_ext. intros z letter.
    rewrite <- (exp_Lambda z letter). rewrite <- Rmult_assoc, exp_undo. ring.
  - intros l place. unfold l_tilde, sent. now rewrite place.
Qed.

(** The least value of t − 1 + e^(−t) over |t| ≥ Δ is at least Δ² / (4 + 2Δ). *)
Lemma gap_at_least Delta t :
  0 < Delta -> t <= - Delta \/ Delta <= t -> Delta * Delta / (4 + 2 * Delta) <= t - 1 + exp (- t).
Proof.
  intros positive far. apply div_le; [lra |]. rewrite (exp_halves (- t)).
  pose proof (exp_tangent (- t / 2)) as tangent. pose proof (exp_pos (- t / 2)) as sign.
  destruct (Rle_dec t 2).
  - assert (t * t / 4 <= t - 1 + exp (- t / 2) * exp (- t / 2)) by nra.
    assert (Delta * Delta <= t * t) by nra. nra.
  - assert (1 <= t - 1 /\ (Delta <= t)) by lra. nra.
Qed.

Section Drift.
Variable Delta : R.
Hypotheses (positive : 0 < Delta) (up : Delta <= upper s 1) (down : Delta <= lower s 1).

Lemma mean_worth_after : Delta * Delta / (4 + 2 * Delta) <= at_message E0 s (l_tilde s) 0.
Proof.
  assert (below : at_message E0 s (fun _ => Delta * Delta / (4 + 2 * Delta)) 0
                  <= at_message E0 s (fun l => l_tilde s l - 1 + exp (- l_tilde s l)) 0).
  { apply (at_message_le ok after); [dom | dom | apply (inside_zero ok) |].
    auto using gap_at_least, l_tilde_large. }
  rewrite (mean_plus after_law), (mean_minus after_law), !(mean_const after_law) in below by dom.
  rewrite exp_minus_l_tilde_mean in below. lra.
Qed.

Lemma mean_worth_before : at_message Einf s (l_tilde s) 0 <= - (Delta * Delta / (4 + 2 * Delta)).
Proof.
  assert (below : at_message Einf s (fun _ => Delta * Delta / (4 + 2 * Delta)) 0
                  <= at_message Einf s (fun l => exp (l_tilde s l) - l_tilde s l - 1) 0).
  { apply (at_message_le ok before); [dom | dom | apply (inside_zero ok) |]. intros l place.
    generalize (l_tilde_large Delta l up down place) (gap_at_least Delta (- l_tilde s l) positive).
    rewrite Ropp_involutive. lra. }
  rewrite !(mean_minus before_law), !(mean_const before_law) in below by dom.
  rewrite (exp_l_tilde_mean ok) in below. lra.
Qed.
End Drift.

Lemma mean_worth_signs : at_message Einf s (l_tilde s) 0 < 0 < at_message E0 s (l_tilde s) 0.
Proof.
  destruct (positive_thresholds s ok). set (Delta := Rmin (upper s 1) (lower s 1)).
  assert (positive : 0 < Delta) by now apply Rmin_pos.
  assert (0 < Delta * Delta / (4 + 2 * Delta)) by (apply Rdiv_lt_0_compat; nra).
  generalize (mean_worth_after Delta positive (Rmin_l _ _) (Rmin_r _ _)).
  generalize (mean_worth_before Delta positive (Rmin_l _ _) (Rmin_r _ _)). lra.
Qed.

(** A message carries no more information than the sum that it stands for. *)
Lemma information_is_lost : at_message E0 s (l_tilde s) 0 <= at_message E0 s (fun l => l) 0.
Proof.
  assert (tilt : at_message E0 s (fun l => Rmax 0 (1 + l_tilde s l - l)) 0
                 <= at_message Einf s (fun l => exp (l_tilde s l)) 0).
  { apply tilted_at_most; [dom | dom |]. intro l.
    replace (exp (l_tilde s l)) with (exp l * exp (l_tilde s l - l))
      by (rewrite <- exp_plus; f_equal; ring).
    generalize (exp_pos l) (exp_pos (l_tilde s l - l)) (exp_tangent (l_tilde s l - l)).
    piecewise; nra. }
  apply (Rle_trans (at_message E0 s (fun l => 1 + l_tilde s l - l) 0)) in tilt.
  - rewrite (mean_minus after_law), (mean_plus after_law), (mean_const after_law) in tilt by dom.
    rewrite (exp_l_tilde_mean ok) in tilt. lra.
  - apply (mean_mono after_law); [intro; apply Rmax_r | dom | dom].
Qed.
End Sensor.
