(** The orders of magnitude of the constants, for sensors that are [regular]. Every bound here is
    uniform in the sensors, in their number and in Δ. *)
From DCusum Require Export Lemma1 Lemma4Stationary Lemma6 Lemma8.

Lemma total_at_most net f B : every net (fun s => f s <= B) -> total net f <= INR (size net) * B.
Proof. intro each. rewrite <- Sum_const. now apply Sum_le. Qed.

Lemma information_at_most {s} a : valid s -> moments 2 s ->
  toward a s (fun u => sign a * u) <= 1 + toward a s (fun u => u ^ 2).
Proof.
  intros ok second. pose proof dominated_square.
  pose proof (moment_law 2 s _ second (likelihood_ratio s ok) (toward_law a)) as law.
  mean_below law (fun u => 1 + u ^ 2); [intro; destruct a; simpl; nra | linearity law; lra].
Qed.

Definition share (r m ratio : R) (d : nat) :=
  3 * (ratio + INR d * (2 / (1 - r) ^ 2 * m)) + (2 + m) * ((ratio + 1) / (1 - r)).

Section Sensor.
Context {r m ratio Delta : R} {s : sensor} (differ : r < 1) (bounds : regular r m ratio Delta s).
Let ok : valid s := proj1 bounds.
Let second : moments 2 s := proj1 (proj2 bounds).

Lemma regular_rho : rho s <= r.
Proof. apply bounds. Qed.

Lemma regular_square a : toward a s (fun u => u ^ 2) <= m.
Proof. apply bounds. Qed.

Lemma regular_edges : Delta <= upper s 1 <= ratio * Delta /\ Delta <= lower s 1 <= ratio * Delta.
Proof.
  assert (sides : forall a, Delta <= edge a s 1 <= ratio * Delta) by apply bounds.
  exact (conj (sides Up) (sides Down)).
Qed.

Lemma regular_I0 : 2 * (1 - r) <= I0 s <= 1 + m.
Proof.
  generalize (information_at_most Up ok second) (regular_square Up) (I0_at_least ok) regular_rho.
  rewrite (mean_ext _ _ (fun u => u)) by (intro; simpl; ring). unfold I0. simpl. lra.
Qed.

Lemma regular_Iinf : 2 * (1 - r) <= Iinf s <= 1 + m.
Proof.
  generalize (information_at_most Down ok second) (regular_square Down)
    (Iinf_at_least ok) regular_rho.
  rewrite (mean_ext _ _ (fun u => - u)) by (intro; simpl; ring). unfold Iinf. simpl. lra.
Qed.

Lemma regular_wait_bound : wait_bound s <= (ratio * Delta + 1) / (1 - r).
Proof.
  pose proof regular_rho. pose proof (wait_bound_at_least ok before). apply le_div; [lra |].
  assert (wait_bound s * (2 * (1 - rho s)) = upper s 1 + lower s 1 + 2)
    by (unfold wait_bound; field; lra).
  generalize regular_edges. nra.
Qed.

Lemma log_wait_at_most : ln (wait Einf s 0) <= wait_bound s - 1.
Proof.
  destruct (wait_range ok before 0 (inside_zero ok)). generalize (ln_tangent (wait Einf s 0)). lra.
Qed.

(** A bound on the mean overshoot. *)
Let t := 2 / (1 - r) ^ 2 * m.

Lemma regular_tail a : 0 <= tail_term a s 0 <= t.
Proof.
  split; [now apply tail_term_nonneg |]. pose proof regular_rho.
  pose proof (moment_law 2 s _ second (likelihood_ratio s ok) (toward_law a)) as law.
  apply Rmult_le_compat.
  - left. apply Rdiv_lt_0_compat; nra.
  - apply (mean_at_least law); [dom |]. intro u. destruct (leb 0 _); nra.
  - apply Rmult_le_compat_l, Rinv_le_contravar; nra.
  - eapply Rle_trans; [| apply (regular_square a)]. apply (mean_mono law); [| dom | dom].
    intro u. destruct (leb 0 _); nra.
Qed.

Lemma regular_delta : delta s <= 2 * t.
Proof.
  generalize (delta_range ok) (delta_by_level ok 0 second ltac:(apply bounds) (Rle_refl 0)).
  generalize (regular_tail Up) (regular_tail Down). lra.
Qed.

Hypothesis large : 2 <= Delta.

(** Each message is worth Δ / 4 on average, and loses δ. *)
Lemma regular_slope B : delta s <= B ->
  at_message E0 s (fun l => l) 0 <= (1 + B / (Delta / 4)) * at_message E0 s (l_tilde s) 0.
Proof.
  intro lost. assert (worth : Delta / 4 <= at_message E0 s (l_tilde s) 0).
  { eapply Rle_trans; [apply le_div | apply (mean_worth_after ok Delta)];
      generalize regular_edges; nra. }
  destruct (delta_range ok) as [sign _]. unfold delta in *.
  rewrite (mean_minus (first_law ok after)) in * by dom.
  change (fun l => l_tilde s l) with (l_tilde s) in *.
  assert (0 <= B / (Delta / 4)) by (apply le_div; lra).
  assert (B / (Delta / 4) * (Delta / 4) = B) by (field; lra). nra.
Qed.

(** The sensor's share of log E∞[τ] + V + G. *)
Lemma regular_share d : (levels s <= d)%nat ->
  1 + ln (wait Einf s 0) + V_top s + G_width s <= share r m ratio d * Delta.
Proof.
  unfold share. fold t. intro few. apply le_INR in few. pose proof (pos_INR (levels s)).
  assert (worth : Lambda_max s <= (ratio + INR d * t) * Delta).
  { apply (Lambda_max_at_most ok _ second); [apply bounds |]. intro a.
    destruct (regular_tail a). assert (INR (levels s) * tail_term a s 0 <= INR d * t) by nra.
    assert (0 <= INR d * t) by nra. generalize regular_edges. destruct a; cbn [edge]; nra. }
  assert (waits : wait_bound s <= (ratio + 1) / (1 - r) * Delta).
  { apply (Rle_trans _ _ _ regular_wait_bound). generalize (Rinv_0_lt_compat (1 - r)). unfold Rdiv.
    nra. }
  generalize log_wait_at_most (top_worth_range ok) (G_range ok) regular_I0.
  generalize (wait_bound_at_least ok before). unfold V_top. nra.
Qed.
End Sensor.

Section Network.
Context {r m ratio Delta : R} {net : network} (differ : r < 1).
Hypotheses (some : (1 <= size net)%nat) (bounds : every net (regular r m ratio Delta)).
Notation K := (INR (size net)).

Lemma regular_valid : valid_network net.
Proof. split; [easy |]. intros k within. now apply bounds. Qed.
Let ok := regular_valid.

Lemma size_at_least : 1 <= K.
Proof. now apply (le_INR 1). Qed.

Lemma regular_threshold nu g : 0 < nu -> Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  nu <= ln g + K * / (1 - r) + total net (fun s => 1 + ln (wait Einf s 0)).
Proof.
  intros threshold period. destruct (threshold_by_waits ok nu threshold g period) as [_ bound].
  assert (information : 1 - r <= total net Iinf).
  { eapply Rle_trans; [| apply (Sum_term _ _ O); [| easy]].
    - generalize (regular_Iinf (bounds O some)). lra.
    - intros. left. now apply Iinf_pos, ok. }
  assert (inverse : 0 < / (1 - r)) by (apply Rinv_0_lt_compat; lra).
  apply ln_le in information; [| lra].
  generalize (ln_tangent _ inverse) (ln_tangent 2) size_at_least. rewrite ln_Rinv by lra.
  unfold Omega_waits, total in *. rewrite Sum_plus, Sum_const. nra.
Qed.

(** Lemma 1, for any g up to CUSUM's γ. *)
Lemma regular_optimum nu g : 0 < nu -> 0 < g -> Rbar_le (Finite g) (gamma net (cusum net nu)) ->
  exists D, J net (cusum net nu) = Finite D /\ ln g - (1 + m + 2 / (1 - r)) * K <= D.
Proof.
  intros threshold positive period.
  destruct (optimum_at_least ok nu g threshold positive period) as (D & delay & bound).
  exists D. split; [easy |]. eapply Rle_trans; [apply (deficit_linear ok) | exact bound]; try easy.
  intros k within. split; [apply (regular_rho (bounds k within)) |].
  apply (regular_Iinf (bounds k within)).
Qed.
End Network.

Section FixedAlphabet.
Context {r m ratio Delta : R} {net : network} (differ : r < 1) (large : 2 <= Delta).
Hypotheses (some : (1 <= size net)%nat) (bounds : every net (regular r m ratio Delta)).
Let ok := regular_valid some bounds.
Let t := 2 / (1 - r) ^ 2 * m.

Lemma slope_by_loss B : every net (fun s => delta s <= B) -> slope net <= 1 + B / (Delta / 4).
Proof.
  intro lost. apply (slope_at_most ok). intros k within.
  apply (regular_slope (bounds k within) large), lost, within.
Qed.

Lemma slope_by_theta th : every net (fun s => theta s <= th) -> slope net - 1 <= th / (Delta / 8).
Proof.
  intro small. replace (th / _) with (2 * th / (Delta / 4)) by (field; lra).
  enough (slope net <= 1 + 2 * th / (Delta / 4)) by lra. apply slope_by_loss. intros k within.
  destruct (bounds k within) as (good & second & _).
  generalize (delta_range good) (delta_by_theta good second) (small k within). lra.
Qed.

Lemma slope_bounded : slope net <= 1 + 4 * t.
Proof.
  assert (0 <= t) by (generalize (regular_tail differ (bounds O some) Up); fold t; lra).
  assert (2 * t / (Delta / 4) <= 4 * t) by (apply div_le; nra).
  generalize (slope_by_loss (2 * t) (fun k within => regular_delta differ (bounds k within))). lra.
Qed.

(** By how much ν̃ + V may exceed log γ. *)
Definition headroom :=
  INR (size net) * / (1 - r) + total net (fun s => 1 + ln (wait Einf s 0)) + total net V_top.

Lemma headroom_nonneg : 0 <= headroom.
Proof.
  assert (0 <= total net (fun s => 1 + ln (wait Einf s 0))).
  { apply Sum_nonneg. intros k within. destruct (waits_range ok k within) as [once _].
    apply ln_le in once; [rewrite ln_1 in once |]; lra. }
  generalize (total_V_pos ok) (size_at_least some) (Rinv_0_lt_compat (1 - r)). unfold headroom. nra.
Qed.

Lemma headroom_order d : every net (fun s => (levels s <= d)%nat) ->
  headroom + total net G_width <= INR (size net) * ((/ (1 - r) + share r m ratio d) * Delta).
Proof.
  intro few.
  generalize (total_at_most net (fun s => 1 + ln (wait Einf s 0) + V_top s + G_width s) _
    (fun k within => regular_share differ (bounds k within) large d (few k within))).
  assert (INR (size net) * / (1 - r) <= INR (size net) * (/ (1 - r) * Delta)).
  { apply Rmult_le_compat_l; [apply pos_INR |]. generalize (Rinv_0_lt_compat (1 - r)). nra. }
  unfold headroom, total. rewrite 2 Sum_plus. lra.
Qed.
End FixedAlphabet.
