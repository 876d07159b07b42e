(** Gaussian networks meet all that Theorem 2 asks, for every K, d and Δ and for γ without bound. *)
From DCusum Require Export Statements.
From DCusum Require Import Gaussian.

Lemma regular_family v : 0 < v -> exists E r m, gaussian v E /\ r < 1 /\ forall d Delta,
  (1 <= d)%nat -> 0 < Delta -> exists s, Einf s = E /\ levels s = d /\ regular r m 1 Delta s.
Proof.
  intro variance. destruct (gaussian_sensors v variance) as (E & normal & designs).
  destruct (designs 1%nat 1 1) as (first & law & _ & _ & _ & ok & _); [easy | lra | lra |].
  exists E, (rho first), (Rmax (E0 first (fun u => u ^ 2)) (Einf first (fun u => u ^ 2))).
  split; [easy |]. split; [apply (laws_differ _ ok) |]. intros d Delta some wide.
  destruct (designs d Delta Delta some wide wide) as (s & same & count & up & down & meets).
  exists s. do 5 (split; [tauto |]). rewrite <- law in same. split.
  - unfold rho. rewrite same. lra.
  - intros []; cbn [toward edge]; unfold E0; rewrite same; (split; [| lra]);
      [apply Rmax_l | apply Rmax_r].
Qed.

(** By Lemma 4, D-CUSUM's γ is finite and unbounded. By Lemma 1, CUSUM's can exceed it. *)
Lemma thresholds_exist net least : lemma_1_statement -> lemma_4_statement -> valid_network net ->
  exists nu_tilde nu g, 0 < nu_tilde /\ 0 < nu /\ least <= g /\
    gamma net (dcusum net nu_tilde) = Finite g /\ Rbar_le (Finite g) (gamma net (cusum net nu)).
Proof.
  intros lemma_1 lemma_4 ok. destruct (lemma_4 net ok) as [C close].
  set (nu_tilde := 1 + Rabs C + Rabs least).
  assert (high : 0 < nu_tilde /\ least + C <= nu_tilde) by (unfold nu_tilde; piecewise).
  destruct (close nu_tilde) as (g & period & positive & _ & near); [easy |].
  pose proof (total_Iinf_pos ok) as rate. set (nu := g / total net Iinf).
  assert (0 < nu) by now apply Rdiv_lt_0_compat.
  destruct (lemma_1 net nu ok) as (g' & D & period' & longer & _); [easy |].
  exists nu_tilde, nu, g. repeat split; try easy.
  - generalize (exp_tangent (ln g)). rewrite exp_ln by easy. piecewise.
  - rewrite period'. simpl. replace g with (total net Iinf * nu) by (unfold nu; field; lra).
    generalize (exp_tangent nu). nra.
Qed.

Theorem gaussian_networks : lemma_1_statement -> lemma_4_statement -> theorem_2_applies_statement.
Proof.
  intros lemma_1 lemma_4 v variance.
  destruct (regular_family v variance) as (E & r & m & normal & differ & sensors).
  exists E, r, m. do 2 (split; [easy |]). intros K d Delta least some_sensor some_level wide.
  destruct (sensors d Delta some_level wide) as (s & law & count & meets).
  exists s. do 3 (split; [easy |]). apply thresholds_exist; try easy.
  split; [easy |]. intros k _. apply meets.
Qed.
