(** The conclusion drawn from Theorem 2: for fixed K and Δ, an alphabet that grows with γ keeps the
    loss bounded. It needs constants that are free of d, which those of (3.17) are not. *)
From DCusum Require Export Theorem2 AnyAlphabet.

Theorem loss_for_any_alphabet {net} (ok : valid_network net) g : every net (moments 2) ->
  leak net < 1 ->
  loss_at_most net g ((leak net * ln (g / total net Iinf) + Omega_waits net + allowance net)
                      / (1 - leak net) + 2 / (1 - affinity net)).
Proof.
  intros second small. apply (loss_from_delay ok). intros nu threshold low.
  destruct (delay_for_any_alphabet ok second nu threshold small) as (D & delay & bound).
  exists D. split; [easy |]. rewrite (Rplus_comm (ln _)). apply Rcomplements.Rle_minus_l.
  rewrite le_div in * by lra. piecewise.
Qed.

Section Fixed.
Variables (r m ratio Delta : R) (K : nat).
Hypotheses (differ : r < 1) (some : (1 <= K)%nat).
Let fits net := size net = K /\ every net (regular r m ratio Delta).
(** Bounds on 1 / K Ī0, on B and on a sensor's mean wait. *)
Let slowest := / (1 - r).
Let widest := INR K * (INR K * m) * slowest.
Let longest := (ratio * Delta + 1) / (1 - r).
Let leakiest := (2 + widest * slowest) * INR K * slowest.
Let offset := INR K * slowest + INR K * longest
  + (3 * widest + INR K * (2 * (ratio * Delta) + 2 * (INR K * (1 + m)) * longest)).

Section Network.
Context {net : network} (same : size net = K) (bounds : every net (regular r m ratio Delta)).
Let several : (1 <= size net)%nat.
Proof. now rewrite same. Qed.
Let ok := regular_valid several bounds.
Let second : every net (moments 2).
Proof. intros k within. now apply bounds. Qed.

Lemma information_range : 0 < / total net I0 <= slowest /\ total net I0 <= INR K * (1 + m).
Proof.
  repeat split.
  - apply Rinv_0_lt_compat, (total_I0_pos ok).
  - apply Rinv_le_contravar; [lra |]. eapply Rle_trans; [| apply (Sum_term _ _ O); [| easy]].
    + generalize (regular_I0 (bounds O several)). lra.
    + intros. left. now apply I0_pos, ok.
  - rewrite <- same. apply total_at_most. intros k within. apply (regular_I0 (bounds k within)).
Qed.

Lemma spread_range : 0 <= spread net <= widest.
Proof.
  generalize (spread_at_least ok second) (total_I0_pos ok). split; [lra |].
  destruct information_range as [inverse _].
  apply Rmult_le_compat; [unfold spread, Rdiv in *; nra | lra | | easy].
  rewrite <- same. apply Rmult_le_compat_l, total_at_most; [apply pos_INR |].
  intros k within. apply (regular_square (bounds k within) Up).
Qed.

Lemma leak_range lost : every net (fun s => delta_plus s <= lost) ->
  0 <= lost /\ 0 <= leak net <= leakiest * lost.
Proof.
  intro small. destruct information_range as [inverse _]. pose proof spread_range.
  assert (each : every net (fun s => 0 <= loss_rate s <= lost)).
  { intros k within. generalize (loss_rate_range (member_valid ok within)) (small k within). lra. }
  split; [generalize (each O several); lra |].
  assert (rates : 0 <= total net loss_rate <= INR K * lost).
  { rewrite <- same.
    split; [apply Sum_nonneg | apply total_at_most]; intros k within; now apply each. }
  assert (price : 0 <= 2 + spread net * / total net I0 <= 2 + widest * slowest) by nra.
  assert (0 <= (2 + spread net * / total net I0) * total net loss_rate
          <= (2 + widest * slowest) * (INR K * lost)) by nra.
  unfold leak, leakiest, Rdiv. nra.
Qed.

Lemma start_range nu g : 0 < nu -> Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  nu + allowance net <= ln g + offset.
Proof.
  intros threshold period.
  assert (total net (fun s => 1 + ln (wait Einf s 0)) <= INR (size net) * longest).
  { apply total_at_most. intros k within. unfold longest.
    generalize (log_wait_at_most (bounds k within)) (regular_wait_bound differ (bounds k within)).
    lra. }
  assert (total net (fun s => upper s 1 + lower s 1 + 2 * total net I0 * wait_bound s)
          <= INR (size net) * (2 * (ratio * Delta) + 2 * (INR K * (1 + m)) * longest)).
  { apply total_at_most. intros k within. destruct information_range as [_ information].
    generalize (regular_edges (bounds k within)) (regular_wait_bound differ (bounds k within)).
    generalize (total_I0_pos ok) (wait_bound_at_least (member_valid ok within) after).
    fold longest. nra. }
  generalize (regular_threshold differ several bounds nu g threshold period) spread_range.
  unfold allowance, offset, slowest. rewrite same in *. lra.
Qed.
End Network.

Theorem loss_by_what_is_lost : exists C, 1 <= C /\ forall net g lost, fits net -> 1 <= g ->
  every net (fun s => delta_plus s <= lost) -> C * lost <= 1 ->
  loss_at_most net g (C * (1 + lost * ln g)).
Proof.
  set (deficit := (1 + m + 2 / (1 - r)) * INR K).
  set (C := 1 + 2 * Rabs leakiest + 2 * Rabs offset + Rabs deficit).
  assert (large : 1 <= C /\ 2 * leakiest <= C /\ 2 * Rabs offset + deficit <= C)
    by (unfold C; piecewise).
  exists C. split; [easy |].
  intros net g lost [same bounds] long small fine nu_tilde nu threshold optimal short longer.
  assert (several : (1 <= size net)%nat) by now rewrite same.
  destruct (leak_range same bounds lost small) as [sign leaks].
  assert (slight : 2 * leak net <= C * lost) by nra.
  destruct (delay_for_any_alphabet (regular_valid several bounds)
    ltac:(intros k within; now apply bounds) _ threshold) as (D_tilde & ? & above); [lra |].
  destruct (regular_optimum differ several bounds nu g optimal) as (D & ? & below); [lra | easy |].
  exists D_tilde, D. repeat split; try easy. rewrite same in below. fold deficit in below.
  assert (0 <= ln g) by (rewrite <- ln_1; apply ln_le; lra).
  pose proof (start_range same bounds _ g threshold short). pose proof (Rle_abs offset).
  pose proof (Rabs_pos offset).
  assert (D_tilde <= (1 + 2 * leak net) * (ln g + Rabs offset)).
  { apply (Rle_trans _ _ _ above), div_le; [lra |].
    assert (1 <= (1 + 2 * leak net) * (1 - leak net)) by nra. nra. }
  nra.
Qed.

(** Whatever the laws, some alphabet brings δ⁺ below any positive number. *)
Lemma alphabet_suffices base lost : fits base -> 0 < lost -> exists d, forall net, fits net ->
  (forall k, (k < K)%nat -> Einf (net k) = Einf (base k) /\ (d <= levels (net k))%nat) ->
  every net (fun s => delta_plus s <= lost).
Proof.
  intros [same bounds] positive.
  assert (first : forall n, (n <= K)%nat -> exists d, forall k s, (k < n)%nat ->
    Einf s = Einf (base k) -> valid s -> equal_cells s -> (d <= levels s)%nat ->
      delta_plus s <= lost).
  { induction n as [| n IH]; intro within; [exists O; lia |]. destruct IH as [d earlier]; [lia |].
    destruct (bounds n ltac:(lia)) as (good & second & _).
    destruct (delta_vanishes _ lost good second positive) as [own last]. exists (d + own)%nat.
    intros k s below. destruct (Nat.eq_dec k n) as [-> | other]; intros;
      [apply last | apply (earlier k)]; easy || lia. }
  destruct (first K (le_n K)) as [d enough_levels]. exists d. intros net [count own] alike k within.
  destruct (own k within) as (good & _ & equal & _). rewrite count in within.
  now apply (enough_levels k); try apply alike.
Qed.

Theorem second_order : exists C,
  (forall net g lost, fits net -> 1 <= g -> every net (fun s => delta_plus s <= lost) ->
     C * lost <= 1 -> loss_at_most net g (C * (1 + lost * ln g))) /\
  forall base g, fits base -> 1 <= g -> exists d, forall net, fits net ->
    (forall k, (k < K)%nat -> Einf (net k) = Einf (base k) /\ (d <= levels (net k))%nat) ->
    loss_at_most net g (2 * C).
Proof.
  destruct loss_by_what_is_lost as (C & large & bound). exists C. split; [easy |].
  intros base g fitting long. assert (0 <= ln g) by (rewrite <- ln_1; apply ln_le; lra).
  assert (positive : 0 < / (C + ln g)) by (apply Rinv_0_lt_compat; lra).
  pose proof (Rinv_r (C + ln g) ltac:(lra)).
  destruct (alphabet_suffices base _ fitting positive) as [d suffices]. exists d.
  intros net own alike nu_tilde nu threshold optimal short longer.
  destruct (bound net g _ own long
    (suffices net own alike) ltac:(nra) _ _ threshold optimal short longer)
    as (D_tilde & D & ? & ? & loss).
  exists D_tilde, D. repeat split; try easy. assert (/ (C + ln g) * ln g <= 1) by nra. nra.
Qed.
End Fixed.
