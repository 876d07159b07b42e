(** Each statement of Statements.v, proved from the lemmas of its result's file. *)
From DCusum Require Export Statements.
From DCusum Require Import Finiteness Lemma1 Lemma2 Lemma3 Lemma5 Lemma6 Theorem1.
From DCusum Require Import Lemma4False Lemma4Order Lemma4Stationary Lemma7 Lemma8 SecondOrder.
From DCusum Require Applicable Examples Extension Gaussian.

Theorem lemma_1 : lemma_1_statement.
Proof.
  intros net nu ok positive.
  destruct (cusum_delay_bound ok nu positive) as (g & D & period & worst & at_zero & long & bound).
  exists g, D. repeat split; try easy. intros r m differ uniform.
  eapply Rle_trans; [apply (deficit_linear ok); try easy | exact bound].
  generalize (total_Iinf_pos ok) (exp_tangent nu). nra.
Qed.

Theorem lemma_2 : lemma_2_statement.
Proof.
  intros s a j ok range.
  repeat split; eauto using correction_exp, correction_nonneg, correction_pos.
  intro inner. generalize (correction_at_most ok a j range) (bounded_cell ok a j range inner).
  generalize (width_at_most a s j ltac:(lia)). lra.
Qed.

Theorem lemma_2_last_cell : lemma_2_last_cell_statement.
Proof.
  intros s a ok second equal. split; auto using correction_at_most, last_in_range, last_cell.
Qed.

Theorem sensors_exist : sensors_exist_statement.
Proof. exact (conj Gaussian.gaussian_sensors Examples.finite_sensor). Qed.

Theorem laws_extend : laws_extend_statement.
Proof. exact (@Extension.extension R). Qed.

Theorem means_exist : means_exist_statement.
Proof.
  intros net ok. split; [apply (affinity_range ok) |]. intros k within.
  pose proof (member_valid ok within) as one. split; [apply (I0_pos one) |].
  split; [apply (Iinf_pos one) |]. split; [apply (I_tilde_range one) |]. intros a x place.
  split; [now apply first_message_comes |]. intros zeta C growth.
  exact (message_series_converges one (toward_law a) zeta C x growth place).
Qed.

Theorem lemma_3 : lemma_3_statement.
Proof. intros s ok second. generalize (delta_range ok) (delta_by_theta ok second). lra. Qed.

Theorem lemma_3_limit : lemma_3_limit_statement.
Proof. intros s ok second. split; auto using delta_by_level, delta_vanishes. Qed.

Theorem lemma_4_false : lemma_4_false_statement.
Proof. exact printed_bound_fails. Qed.

Theorem lemma_4 : lemma_4_statement.
Proof.
  intros net ok. destruct (threshold_order ok) as [C order]. exists C. intros nu threshold.
  destruct (order nu threshold) as (g & period & positive & close). exists g.
  repeat split; try easy.
  apply (threshold_by_either ok nu threshold). rewrite period. apply Rbar_le_refl.
Qed.

Theorem lemma_4_stationary : lemma_4_stationary_statement.
Proof. intros net nu ok threshold. apply le_supremum, (stationary_period ok nu threshold). Qed.

Theorem lemma_5_times : lemma_5_times_statement.
Proof. exact stopping_times. Qed.

Theorem lemma_5_thresholds : lemma_5_thresholds_statement.
Proof. exact @thresholds_close. Qed.

Theorem theorem_1 : theorem_1_statement.
Proof. exact @continuous_loss. Qed.

Theorem matched_rules_exist : matched_rules_exist_statement.
Proof. exact Examples.toy_rules. Qed.

Theorem lemma_6 : lemma_6_statement.
Proof.
  intros s ok top. repeat split.
  - apply Rmax_lub; [apply (Lambda_max_at_least ok Up) | apply (Lambda_max_at_least ok Down)].
  - apply Lambda_max_at_most; try easy. intros []; [apply Rmax_l | apply Rmax_r].
  - now apply l_tilde_mean_at_least.
  - intros Delta range. eapply Rle_trans; [| apply (mean_worth_after ok Delta); piecewise].
    apply le_div; nra.
Qed.

Theorem lemma_7 : lemma_7_statement.
Proof.
  intros net k zeta C T n ok within growth. repeat split.
  - apply (wald_for_messages ok within growth).
  - apply (nonnegative_terms ok within growth).
  - apply (bounded_terms ok within growth).
Qed.

Theorem lemma_8 : lemma_8_statement.
Proof. exact seen_and_unseen_in_orders. Qed.

Theorem lemma_8_constants : lemma_8_constants_statement.
Proof.
  intros net nu ok threshold. destruct (worst_delay ok nu threshold) as (D & -> & bound).
  repeat split; auto using slope_at_least, decoded_at_alarm, unseen_at_most.
Qed.

Theorem theorem_2 : theorem_2_statement.
Proof. exact loss_in_orders. Qed.

Theorem theorem_2_constants : theorem_2_constants_statement.
Proof. intros net g ok. apply (loss_by_constants ok). Qed.

Theorem theorem_2_target : theorem_2_target_statement.
Proof.
  intros net g nu ok target threshold met L enough nu_tilde range. split.
  - apply (target_is_met ok); [easy | lra | apply Rle_refl].
  - destruct (optimum_at_least ok nu g threshold target met) as (D & delay & long).
    destruct (worst_delay ok nu_tilde) as (D' & delay' & short); [easy |].
    exists D', D. repeat split; try easy. fold L in long. generalize (slope_at_least ok). nra.
Qed.

Theorem theorem_2_any_alphabet : theorem_2_any_alphabet_statement.
Proof. intros net g ok. apply (loss_for_any_alphabet ok). Qed.

Theorem theorem_2_second_order : theorem_2_second_order_statement.
Proof. exact second_order. Qed.

Theorem theorem_2_applies : theorem_2_applies_statement.
Proof. exact (Applicable.gaussian_networks lemma_1 lemma_4). Qed.
