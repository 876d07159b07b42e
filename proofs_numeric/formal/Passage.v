(** Lorden's inequality as a potential. For a walk with steps U of mean I, [passage r] bounds
    I times the mean time to gain r. It exceeds r by a concave term that pays for the overshoot. *)
From DCusum Require Export Means.

Section Walk.
Context {X : Type} {w : X -> R} {E : mean X} (law : expectation w E) {U : X -> R} {I B : R}.
Hypothesis of_square : dominated w (fun x => U x * U x).
Hypotheses (drift : E U = I) (rising : 0 < I) (square : E (fun x => U x * U x) <= B * I).

Let of_U : dominated w U.
Proof.
  apply dominated_le with (fun x => 1 + U x * U x); [dom |]. intro x.
  rewrite (Rabs_pos_eq (1 + _)) by nra. piecewise; nra.
Qed.

Let up x := Rmax 0 (U x).
Let ramp r x := up x * Rmin (Rmax 0 r) (up x).
Definition passage r := Rmax 0 r + 2 / I * E (ramp r).

Let of_up : dominated w up.
Proof. unfold up. dom. Qed.

Let ramp_range r x : 0 <= ramp r x <= U x * U x.
Proof. unfold ramp, up. piecewise; nra. Qed.

Let of_ramp r : dominated w (ramp r).
Proof. apply (dominated_le _ _ _ of_square). intro x. generalize (ramp_range r x). piecewise. Qed.

Let weight : 0 < 2 / I /\ 2 / I * I = 2.
Proof. split; [apply Rdiv_lt_0_compat | field]; lra. Qed.

Lemma mean_rise : I <= E up /\ 2 * E up <= I + B.
Proof.
  split; [rewrite <- drift; apply (mean_mono law); [intro; apply Rmax_r | dom | dom] |].
  assert (below : E (fun x => 2 * I * up x) <= E (fun x => I * I + U x * U x)).
  { apply (mean_mono law); [| dom | dom]. intro x. generalize (Rle_0_sqr (U x - I)).
    unfold up, Rsqr. piecewise; nra. }
  revert below. linearity law. nra.
Qed.

Lemma passage_range r : 0 <= passage r <= Rmax 0 r + 2 * B.
Proof.
  assert (0 <= E (ramp r)) by (apply (mean_at_least law); [easy | apply ramp_range]).
  assert (E (ramp r) <= B * I).
  { eapply Rle_trans; [| exact square]. apply (mean_mono law); [apply ramp_range | easy | easy]. }
  replace (2 * B) with (2 / I * (B * I)) by (field; lra).
  generalize (Rmax_l 0 r). unfold passage. nra.
Qed.

Lemma passage_has_mean : dominated (fun r => r) passage.
Proof.
  apply dominated_le with (fun r => Rmax 0 r + 2 * B); [dom |].
  intro r. generalize (passage_range r). piecewise.
Qed.

(** A setback of e costs at most a fixed multiple of e. *)
Lemma passage_setback r r' e : 0 <= e -> r' <= r + e -> passage r' <= passage r + (2 + B / I) * e.
Proof.
  intros sign near. assert (ramps : E (ramp r') <= E (ramp r) + e * ((I + B) / 2)).
  { mean_below law (fun x => ramp r x + up x * e).
    - intro x. unfold ramp. rewrite <- Rmult_plus_distr_l.
      apply Rmult_le_compat_l; [apply Rmax_l | piecewise].
    - rewrite (mean_plus law (ramp r)), (mean_scal_r law e up) by dom. generalize mean_rise. nra. }
  replace ((2 + B / I) * e) with (e + 2 / I * (e * ((I + B) / 2))) by (field; lra).
  assert (Rmax 0 r' <= Rmax 0 r + e) by piecewise. unfold passage. nra.
Qed.

Section Distance.
Variable r : R.
Hypothesis far : B <= r.
Let over x := Rmax 0 (U x - r).
Let tangent x := if leb r (U x) then U x else 0.

Let positive : 0 < r.
Proof. generalize mean_rise. lra. Qed.
Let of_over : dominated w over.
Proof. unfold over. dom. Qed.
Let of_tangent : dominated w tangent.
Proof. unfold tangent. dom. Qed.

Lemma overshoot_is_small : 0 <= E over <= E tangent /\ E over <= I / 2.
Proof.
  repeat split.
  - apply (mean_at_least law); [easy | intro; apply Rmax_l].
  - apply (mean_mono law); [| easy | easy]. intro x. unfold over, tangent.
    destruct (leb_spec r (U x)); piecewise.
  - assert (below : E (fun x => 4 * r * over x) <= E (fun x => U x * U x)).
    { apply (mean_mono law); [| dom | easy]. intro x. generalize (Rle_0_sqr (U x - 2 * r)).
      unfold over, Rsqr. piecewise; nra. }
    revert below. linearity law. nra.
Qed.

Lemma ramp_concave r' : E (ramp r') <= E (ramp r) + E tangent * (Rmax 0 r' - r).
Proof.
  mean_below law (fun x => ramp r x + tangent x * (Rmax 0 r' - r));
    [| rewrite (mean_plus law (ramp r)), (mean_scal_r law _ tangent) by dom; lra].
  intro x. unfold ramp, up, tangent. rewrite (Rmax_right 0 r) by lra.
  generalize (Rmax_l 0 r'). generalize (Rmax 0 r').
  destruct (leb_spec r (U x)); intros; piecewise; nra.
Qed.

Lemma passage_falls : E (fun x => passage (r - U x)) <= passage r - I.
Proof.
  pose proof passage_has_mean.
  mean_below law (fun x => passage r - (1 + 2 / I * E tangent) * (U x - over x)).
  - intro x. generalize (ramp_concave (r - U x)). unfold passage.
    replace (Rmax 0 (r - U x)) with (r - (U x - over x)) by (unfold over; piecewise).
    rewrite (Rmax_right 0 r) by lra. nra.
  - linearity law. rewrite drift. destruct overshoot_is_small as [paid small].
    assert (1 <= 2 / I * (I - E over)) by nra. nra.
Qed.
End Distance.
End Walk.
