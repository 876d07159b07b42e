(** Theorem 2 for Lorden's worst case, and Lemma 8 in the printed form. Lemmas 4 and 8 bound the
    delay of D-CUSUM from above, and Lemma 1 bounds that of CUSUM from below. *)
From DCusum Require Export Orders.

(** Any bound on the delay that grows with ν̃ gives one on the loss. *)
Lemma loss_from_delay {net} (ok : valid_network net) g B :
  (forall nu, 0 < nu -> nu <= ln (g / total net Iinf) + Rmin (total net Omega) (Omega_waits net) ->
     exists D, J net (dcusum net nu) = Finite D /\ D <= ln (g / total net Iinf) + B) ->
  loss_at_most net g (B + 2 / (1 - affinity net)).
Proof.
  intros delay nu_tilde nu threshold optimal short long.
  destruct (threshold_by_waits ok _ threshold g short) as [positive _].
  destruct (delay _ threshold (threshold_by_either ok _ threshold g short)) as (D_tilde & ? & ?).
  destruct (optimum_at_least ok nu g optimal positive long) as (D & ? & ?).
  exists D_tilde, D. repeat split; easy || lra.
Qed.

Theorem loss_by_constants {net} (ok : valid_network net) g : loss_at_most net g
  ((slope net - 1) * ln (g / total net Iinf)
   + slope net * (Rmin (total net Omega) (Omega_waits net) + total net V_top + total net G_width)
   + 2 / (1 - affinity net)).
Proof.
  apply (loss_from_delay ok). intros nu threshold low.
  destruct (worst_delay ok nu threshold) as (D & delay & bound). exists D. split; [easy |].
  generalize (slope_at_least ok). nra.
Qed.

Lemma Rbar_between (a : Rbar) b : Rbar_lt a (Finite b) -> exists c, Rbar_le a (Finite c) /\ c < b.
Proof.
  destruct a as [a | |]; [exists a | easy | exists (b - 1)]; simpl in *; split; easy || lra.
Qed.

(** Lemma 4, read backwards: a threshold of L + Ω meets the target. *)
Lemma target_is_met {net} (ok : valid_network net) g nu : 0 < g -> 0 < nu ->
  ln (g / total net Iinf) + Rmin (total net Omega) (Omega_waits net) <= nu ->
  Rbar_le (Finite g) (gamma net (dcusum net nu)).
Proof.
  intros target threshold high. apply Rbar_not_lt_le. intro short.
  destruct (Rbar_between _ _ short) as (less & period & below).
  destruct (threshold_by_waits ok _ threshold less period) as [positive _].
  generalize (threshold_by_either ok _ threshold less period) (ln_increasing _ _ positive below).
  rewrite ln_div in * by auto using total_Iinf_pos. lra.
Qed.

(** With A the [headroom]: ν̃ + V ≤ log γ + A, and c (A + G) is K Θ(Δ). *)
Lemma constants_in_orders : in_orders (fun net g first rest => valid_network net /\
  (slope net - 1) * ln g <= first /\ exists A, 0 <= A /\
    slope net * (A + total net G_width) <= rest /\
  forall nu, 0 < nu -> Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
    nu + total net V_top <= ln g + A).
Proof.
  intros r m ratio d differ. set (steepest := 1 + 4 * (2 / (1 - r) ^ 2 * m)).
  exists (steepest * (/ (1 - r) + share r m ratio d)). intros net Delta th g some large long each.
  assert (bounds : every net (regular r m ratio Delta)) by (intros k within; now apply each).
  pose proof (regular_valid some bounds) as ok. pose proof (headroom_nonneg differ some bounds).
  split; [easy | split; [| exists (@headroom r net); repeat split; [easy | |]]].
  - apply Rmult_le_compat_r; [rewrite <- ln_1; apply ln_le; lra |].
    apply (slope_by_theta large some bounds). intros k within. now apply each.
  - eapply Rle_trans; [apply Rmult_le_compat; [| | apply (slope_bounded differ large some bounds) |
      apply (headroom_order differ large bounds d)] | unfold steepest; lra].
    + generalize (slope_at_least ok). lra.
    + generalize (total_G_nonneg ok). lra.
    + intros k within. now apply each.
  - intros nu threshold period.
    generalize (regular_threshold differ some bounds nu g threshold period).
    unfold headroom. lra.
Qed.

(** (E.4) and (E.5) *)
Theorem seen_and_unseen_in_orders : in_orders (fun net g first rest => forall nu, 0 < nu ->
  Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
    seen_and_unseen net nu (ln g + rest) (rest + first)).
Proof.
  intros r m ratio d differ. destruct (constants_in_orders r m ratio d differ) as [C orders].
  exists C. intros net Delta th g some large long each nu threshold period.
  destruct (orders net Delta th g some large long each) as (ok & first & A & sign & rest & highest).
  specialize (highest nu threshold period). pose proof (slope_at_least ok).
  pose proof (total_G_nonneg ok). split.
  - intros x past going. generalize (decoded_at_alarm ok nu x past going). nra.
  - intro n. generalize (unseen_at_most ok nu n threshold). nra.
Qed.

(** (3.17) *)
Theorem loss_in_orders : in_orders (fun net g first rest => loss_at_most net g (first + rest)).
Proof.
  intros r m ratio d differ. destruct (constants_in_orders r m ratio d differ) as [C orders].
  set (deficit := 1 + m + 2 / (1 - r)). exists (C + Rabs deficit).
  intros net Delta th g some large long each nu_tilde nu threshold optimal short longer.
  destruct (orders net Delta th g some large long each) as (ok & first & A & sign & rest & highest).
  assert (bounds : every net (regular r m ratio Delta)) by (intros k within; now apply each).
  destruct (worst_delay ok _ threshold) as (D_tilde & ? & above).
  destruct (regular_optimum differ some bounds nu g optimal) as (D & ? & below); [lra | easy |].
  exists D_tilde, D. repeat split; try easy. fold deficit in below.
  assert (INR (size net) * deficit <= INR (size net) * (Rabs deficit * Delta)).
  { apply Rmult_le_compat_l; [apply pos_INR | piecewise; nra]. }
  generalize (highest _ threshold short) (slope_at_least ok). nra.
Qed.
