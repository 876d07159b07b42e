(** Lemma 6: for a fixed alphabet, the worth of a message is of the order of the thresholds. *)
From DCusum Require Export Lemma3.

(** The β for which x + β e^(−x) is the same at −B and at A. *)
Definition chord A B := (A + B) / (exp B - exp (- A)).

Section Chord.
Variables (A B : R).
Hypotheses (of_A : 0 < A) (of_B : 0 < B).
Notation beta := (chord A B).

Lemma chord_spec : 0 < beta /\ A + beta * exp (- A) = - B + beta * exp B.
Proof.
  assert (exp (- A) < exp B) by (apply exp_increasing; lra).
  split; [apply Rdiv_lt_0_compat | unfold chord; field]; lra.
Qed.

(** That function is convex, so it is no smaller outside the two points than at them. *)
Lemma outside_chord x : x <= - B \/ A <= x -> A + beta * exp (- A) <= x + beta * exp (- x).
Proof.
  destruct chord_spec as [positive ends]. intros [low | high].
  - assert (1 <= beta * exp B) by (generalize (exp_above_tangent (- A) B); nra).
    generalize (exp_above_tangent (- x) B). nra.
  - assert (beta * exp (- A) <= 1) by (generalize (exp_above_tangent B (- A)); nra).
    generalize (exp_above_tangent (- x) (- A)). nra.
Qed.

Lemma s_by_chord : s_function B A = A + beta * exp (- A) - beta.
Proof.
  assert (1 < exp B * exp A) by (rewrite <- exp_plus, <- exp_0; apply exp_increasing; lra).
  unfold s_function, chord. rewrite exp_plus, exp_Ropp. pose proof (exp_pos A). field. lra.
Qed.
End Chord.

Section Sensor.
Context {s : sensor} (ok : valid s).

Lemma Lambda_outside z : In z (alphabet s) -> Lambda s z <= - lower s 1 \/ upper s 1 <= Lambda s z.
Proof.
  intro member. destruct (alphabet_letters s z member) as (a & j & range & ->).
  generalize (Lambda_at_least ok a j range) (edge_ge ok a j range). destruct a; simpl; lra.
Qed.

(** Messages are worth at least as much as in continuous time, where nothing overshoots. *)
Theorem l_tilde_mean_at_least : s_function (lower s 1) (upper s 1) <= at_message E0 s (l_tilde s) 0.
Proof.
  destruct (positive_thresholds s ok) as [of_A of_B]. rewrite s_by_chord by easy.
  set (beta := chord _ _). set (alpha := upper s 1 + _).
  rewrite (at_message_ext _ (fun l => Lambda s (message s l))), (at_message_letters ok after);
    [| intros l place; unfold l_tilde, sent; now rewrite place].
  apply Rle_trans with (Sum_over (alphabet s) (fun z =>
    alpha * chance E0 s z - beta * chance Einf s z)).
  - replace (alpha - beta) with (alpha * Sum_over (alphabet s) (chance E0 s)
      - beta * Sum_over (alphabet s) (chance Einf s))
      by (rewrite (chances_add_up ok after), (chances_add_up ok before); ring).
    induction (alphabet s); simpl; lra.
  - apply Sum_over_le. intros z member. destruct (messages_occur s ok z member).
    generalize (outside_chord _ _ of_A of_B _ (Lambda_outside z member)). fold beta alpha.
    replace (chance Einf s z) with (exp (- Lambda s z) * chance E0 s z); [nra |].
    rewrite <- (exp_Lambda ok z member), <- Rmult_assoc, <- exp_plus, Rplus_opp_l, exp_0. ring.
Qed.

Theorem Lambda_at_most a j : moments 2 s -> equal_cells s -> (1 <= j <= levels s)%nat ->
  sign a * Lambda s (letter a j) <= edge a s 1 + INR (levels s) * tail_term a s 0.
Proof.
  intros second equal range.
  generalize (overshoot_in_cell ok a j range 0 second equal (Rle_refl 0)).
  generalize (correction_at_most ok a j range). unfold correction. lra.
Qed.

Lemma Lambda_abs a j : (1 <= j <= levels s)%nat ->
  Rabs (Lambda s (letter a j)) = sign a * Lambda s (letter a j).
Proof.
  intro range. generalize (Lambda_at_least ok a j range) (edge_ge ok a j range).
  generalize (threshold_pos ok a). destruct a; cbn [sign]; piecewise.
Qed.

Lemma Lambda_max_at_least a : edge a s 1 <= Lambda_max s.
Proof.
  assert (range : (1 <= 1 <= levels s)%nat) by (generalize (some_level s ok); lia).
  generalize (Lambda_max_ge s _ (letter_in_alphabet a s 1 range)) (Lambda_at_least ok a 1 range).
  rewrite Lambda_abs by easy. lra.
Qed.

Theorem Lambda_max_at_most B : moments 2 s -> equal_cells s ->
  (forall a, edge a s 1 + INR (levels s) * tail_term a s 0 <= B) -> Lambda_max s <= B.
Proof.
  intros second equal below. assert (each : forall z, In z (alphabet s) -> Rabs (Lambda s z) <= B).
  { intros z member. destruct (alphabet_letters s z member) as (a & j & range & ->).
    rewrite Lambda_abs by easy. eapply Rle_trans; [now apply Lambda_at_most | easy]. }
  unfold Lambda_max. induction (alphabet s) as [| z rest IH]; simpl in *; [| auto using Rmax_lub].
  generalize (below Up) (threshold_pos ok Up) (tail_term_nonneg ok Up second 0)
    (pos_INR (levels s)).
  nra.
Qed.
End Sensor.
