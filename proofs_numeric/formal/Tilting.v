(** Exponential bounds on one step of the whole network, proved one sensor at a time. *)
From DCusum Require Export Laws.

Section Network.
Context {net : network} (ok : valid_network net).
Notation first E K := (independent (fun k => E (net k)) K).

Lemma first_sensors_law {E} K :
  either_law E -> (K <= size net)%nat -> expectation (norm (fun u => u) K) (first E K).
Proof. intros which some. apply independent_law. intros. apply (member_laws ok which). lia. Qed.

Lemma bounded_given {E} K F : either_law E -> (K <= size net)%nat -> bounded F ->
  bounded (fun a => first E K (fun x => F (update x K a))).
Proof.
  intros which some [C below]. exists C. intro.
  now apply (mean_abs_at_most (first_sensors_law K which some)).
Qed.

(** If each sensor has E[e^(t u)] ≤ m, then the network has E[e^(t u)] ≤ Π m. *)
Lemma step_exponential {E} t (m : sensor -> R) : either_law E ->
  (forall s, valid s -> 0 <= m s /\
     forall f c, bounded f -> (forall u, f u <= c * exp (t * u)) -> E s f <= c * m s) ->
  forall F c, bounded F -> (forall x, F x <= c * exp (t * Sum (size net) x)) ->
  step net E F <= c * Prod (size net) (fun k => m (net k)).
Proof.
  intros which each. unfold step. generalize (le_n (size net)). generalize (size net) at 1 3 4 5.
  induction n as [| K IH]; intros some F c of_F below.
  - simpl in *. specialize (below (fun _ => 0)). now rewrite Rmult_0_r, exp_0 in below.
  - cbn [independent Prod]. rewrite <- Rmult_assoc. apply each; [now apply member_valid | |].
    + apply bounded_given; auto with arith.
    + intro a. replace (c * _ * _) with (c * exp (t * a) * Prod K (fun k => m (net k))) by ring.
      apply IH; [lia | now apply bounded_compose |]. intro x. apply (Rle_trans _ _ _ (below _)).
      change (Sum (S K) (update x K a)) with (Sum (S K) (fun k => update x K a k)).
      rewrite (Sum_update (fun _ u => u)), Rmult_plus_distr_l, exp_plus. apply Req_le.
      change (Sum K (fun k => x k)) with (Sum K x). ring.
Qed.

Lemma step_exp_before F c : bounded F -> (forall x, F x <= c * exp (Sum (size net) x)) ->
  step net Einf F <= c.
Proof.
  intros of_F below. rewrite <- (Rmult_1_r c), <- (Prod_one (size net)).
  apply (step_exponential 1 (fun _ => 1) before); [| easy | intro; now rewrite Rmult_1_l].
  intros s fine. split; [lra |]. intros f b of_f under.
  assert (law : expectation (envelope 1) (Einf s)) by apply fine.
  mean_below law (fun u => b * exp u).
  - intro u. specialize (under u). now rewrite Rmult_1_l in under.
  - linearity law. rewrite (likelihood_ratio s fine). lra.
Qed.

Lemma step_root_after F c : bounded F -> (forall x, F x <= c * exp (- / 2 * Sum (size net) x)) ->
  step net E0 F <= c * affinity net.
Proof.
  apply (step_exponential _ rho after). intros s fine. split; [now apply rho_range |].
  intros f b of_f under. assert (law : expectation (envelope 1) (Einf s)) by apply fine.
  assert (dominated (envelope 1) (fun u => exp u * f u)) by (apply dominated_tilted; dom).
  unfold E0. mean_below law (fun u => b * exp (u / 2)); [| linearity law; unfold rho; lra].
  intro u. replace (u / 2) with (u + - / 2 * u) by field. rewrite exp_plus.
  generalize (under u) (exp_pos u). nra.
Qed.

Lemma affinity_at_most k : (k < size net)%nat -> 0 <= affinity net <= rho (net k).
Proof.
  unfold affinity. assert (ranges := fun i within => rho_range (@member_valid net ok i within)).
  revert ranges. generalize (size net) as K. intros K ranges within. split.
  - apply Prod_nonneg. intros. now apply ranges.
  - induction within as [| K within IH]; simpl.
    + assert (Prod k (fun i => rho (net i)) <= 1).
      { rewrite <- (Prod_one k). apply Prod_le. intros i ?. generalize (ranges i ltac:(lia)). lra. }
      generalize (ranges k (le_n _)). nra.
    + generalize (IH ltac:(auto)) (ranges K (le_n _)) (ranges k ltac:(lia)). nra.
Qed.

Lemma affinity_range : 0 <= affinity net < 1.
Proof.
  generalize (affinity_at_most O (proj1 ok)) (rho_range (member_valid ok (proj1 ok))). lra.
Qed.

(** Donsker and Varadhan's E0[F] − K Ī0 ≤ ln E∞[e^F], with a tangent at c for the logarithm. *)
Lemma donsker_varadhan F c : bounded F ->
  step net E0 F - total net I0 + 1 - c <= exp (- c) * step net Einf (fun x => exp (F x)).
Proof.
  unfold step, total. generalize (le_n (size net)). generalize (size net) at 1 3 4 5. intro K.
  revert F c. induction K as [| K IH]; intros F c some of_F.
  - simpl. rewrite <- exp_plus. generalize (exp_tangent (- c + F (fun _ => 0))). lra.
  - cbn [independent]. real_arithmetic. set (I := Sum K _) in *.
    pose proof (member_valid ok some) as fine.
    assert (law : expectation (envelope 1) (Einf (net K))) by apply fine.
    pose proof (bounded_given K F after ltac:(lia) of_F) as of_after.
    pose proof (bounded_given K (fun x => exp (F x)) before ltac:(lia) ltac:(dom)) as of_before.
    apply Rle_trans with (E0 (net K) (fun a =>
      first E0 K (fun x => F (update x K a)) - I + 1 - c - a)).
    + linearity (sensor_law fine after). unfold I0. lra.
    + rewrite <- (mean_scal law) by dom.
      apply (mean_mono law); [| apply dominated_tilted, dominated_first_power; dom | dom].
      intro a. specialize (IH (fun x => F (update x K a)) (c + a) ltac:(lia)).
      specialize (IH (bounded_compose F _ of_F)). replace (- c) with (a + - (c + a)) by ring.
      rewrite exp_plus, Rmult_assoc. apply Rmult_le_compat_l; [left; apply exp_pos | lra].
Qed.
End Network.
