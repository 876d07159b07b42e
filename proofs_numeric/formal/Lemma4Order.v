(** The half of Lemma 4 that the paper does not prove: γ is finite, and at most a constant times
    e^ν̃. Before the change ỹ is pushed up from 0 at a steady rate, and each push raises e^ỹ. *)
From DCusum Require Export Lemma4 Credit.

(** A push from t up to 0 costs less than it adds to A e^t. *)
Lemma push_is_paid W A t : - W <= t -> 1 + W <= A -> Rmax 0 t - A * exp (Rmax 0 t) <= t - A * exp t.
Proof.
  intros low large. unfold Rmax. destruct (Rle_dec 0 t); [lra |]. rewrite exp_0.
  assert ((1 - t) * exp t <= 1) by (generalize (exp_tangent (- t)) (exp_cancel t) (exp_pos t); nra).
  assert (exp t <= 1) by (rewrite <- exp_0; apply exp_le; lra). nra.
Qed.

Section Network.
Context {net : network} (ok : valid_network net).
Let law := step_law ok before.
Let W := total net Lambda_max.
Let fall := - total net (fun s => rate Einf s (l_tilde s)).

Lemma fall_pos : 0 < fall.
Proof.
  unfold fall, total. rewrite <- Sum_opp. apply Sum_pos; [apply ok |]. intros k within.
  pose proof (member_valid ok within) as good.
  generalize (rate_wait good before (l_tilde (net k))) (mean_worth_signs good).
  generalize (wait_range good before 0 (inside_zero good)). nra.
Qed.

Lemma prospects_range l : exp (- W) <= prospects net l <= exp W.
Proof.
  unfold W, total. rewrite <- Sum_opp, !exp_Sum. split; apply Prod_le; intros k within;
    generalize (prospect_range (member_valid ok within) (l k)) (exp_pos (- Lambda_max (net k)));
      lra.
Qed.

Lemma period_at_most :
  exists C, forall nu n, 0 < nu -> steps net Einf (dcusum net nu) n <= C * exp nu.
Proof.
  destruct (credits_bounded ok before) as [M small]. set (A := (1 + W) * exp W).
  assert (W_sign : 0 <= W) by (apply Sum_nonneg; intros; apply Lambda_max_nonneg).
  assert (large : forall l, 1 + W <= A * prospects net l <= A * exp W).
  { intro l. assert (0 <= A) by (generalize (exp_pos W); unfold A; nra).
    replace (1 + W) with (A * exp (- W)) at 1 by (unfold A; rewrite Rmult_assoc, exp_cancel; ring).
    split; now apply Rmult_le_compat_l, prospects_range. }
  set (top := A * exp W * exp (total net V_top)). exists ((M + top) / fall). intros nu n threshold.
  rewrite (steps_dcusum ok _ _ before). apply (Rmult_le_reg_l fall _ _ fall_pos). eapply Rle_trans.
  - apply (run_at_most law _ _ _ (in_range_closed ok nu) (fun state =>
      M + top * exp nu + credits Einf net (snd state)
        + (fst state - A * prospects net (snd state) * exp (fst state)))).
    + intros [y l] [sign range]. cbn [fst snd] in *. apply exp_le in range.
      rewrite exp_plus in range.
      assert (A * prospects net l * exp y <= top * exp nu)
        by (generalize (large l) (exp_pos y); unfold top; nra).
      specialize (small l). apply abs_le in small. lra.
    + intros [y l] [sign _] _. cbn [advance fst snd] in *. pose proof (credits_bounded ok before).
      pose proof (gain_bounded ok). pose proof (prospects_bounded ok). split; [dom |].
      rewrite Rplus_comm. apply Rcomplements.Rle_minus_r.
      mean_below law (fun u => M + top * exp nu + credits Einf net (gather net l u)
        + (y + gain net (gather net l u)
           - A * exp y * (exp (gain net (gather net l u)) * prospects net (gather net l u)))).
      * intro u. cbv beta. apply Rplus_le_compat_l. eapply Rle_trans.
        { apply (push_is_paid W); [| apply large]. generalize (gain_range ok (gather net l u)).
          fold W. lra. }
        rewrite exp_plus. lra.
      * linearity law. rewrite (prospects_step ok).
        generalize (credits_step ok before l). unfold fall. lra.
    + unfold in_range. generalize (total_V_pos ok). simpl. lra.
  - cbn [fst snd]. rewrite (credits_zero ok before), exp_0.
    replace (fall * _) with ((M + top) * exp nu) by (field; generalize fall_pos; lra).
    assert (0 <= M) by apply (Rle_trans _ _ _ (Rabs_pos _) (small (fun _ => 0))).
    generalize (large (fun _ => 0)) (exp_tangent nu). nra.
Qed.

Lemma threshold_order : exists C, forall nu, 0 < nu ->
  exists g, gamma net (dcusum net nu) = Finite g /\ 0 < g /\ Rabs (nu - ln g) <= C.
Proof.
  destruct period_at_most as [C period]. pose proof (total_Iinf_pos ok) as information.
  exists (Rabs (ln (total net Iinf * C)) + Rabs (total net Omega - ln (total net Iinf))).
  intros nu threshold.
  destruct (supremum_finite (fun n =>
    stopped (step net Einf) (dcusum net nu) n [] (fun h => - u_total net h))
              (total net Iinf * C * exp nu)) as (g & value & high & _).
  { intro n. rewrite (nats_before ok). generalize (period nu n threshold). nra. }
  fold (gamma net (dcusum net nu)) in value. exists g.
  destruct (threshold_at_most ok nu g threshold) as [positive low]; [rewrite value; simpl; lra |].
  repeat split; try easy. pose proof (exp_pos nu).
  assert (0 < total net Iinf * C) by nra.
  apply (ln_le _ _ positive) in high. rewrite ln_mult, ln_exp in high by easy. piecewise.
Qed.
End Network.
