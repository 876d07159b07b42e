(** A bound on the delay whose constants are free of d, for any tails. The center's ỹ plus the
    residuals moves as u does, except for what messages lose. Their mean loss is δ⁺ only from a
    fresh start, so we first wait for each sensor in turn to speak. *)
From DCusum Require Export Passage Lemma8.

Definition lost (s : sensor) (l : R) := if inside s l then 0 else Rmax 0 (l - l_tilde s l).
Definition loss_rate (s : sensor) := delta_plus s / wait E0 s 0.
(** What the unfinished message is going to lose, shifted so that it is never negative. *)
Definition owed (s : sensor) (l : R) := credit E0 s (lost s) l + loss_rate s * wait_bound s.

Lemma lost_nonneg s l : 0 <= lost s l.
Proof. unfold lost. destruct (inside s l); piecewise. Qed.

Lemma lost_covers (s : sensor) l : l - lost s l <= l_tilde s l + kept s l.
Proof.
  unfold lost, kept. destruct (inside s l) eqn:place; [rewrite l_tilde_silent by easy | simpl];
    piecewise.
Qed.

Lemma rate_of_lost s : rate E0 s (lost s) = loss_rate s.
Proof. unfold rate, loss_rate. f_equal. apply at_message_ext. unfold lost. now intros l ->. Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).

Lemma lost_has_mean : dominated (fun u => u) (lost s).
Proof. unfold lost. dom. Qed.

Lemma mean_lost_nonneg x : inside s x = true -> 0 <= at_message E0 s (lost s) x.
Proof.
  intro place.
  apply (mean_at_least (at_message_law ok after x place) _ _ lost_has_mean), lost_nonneg.
Qed.

Lemma loss_rate_range : 0 <= loss_rate s <= delta_plus s.
Proof.
  pose proof (wait_range ok after 0 (inside_zero ok)).
  assert (loss_rate s * wait E0 s 0 = delta_plus s) by (unfold loss_rate; field; lra).
  generalize (rate_wait ok after (lost s)) (mean_lost_nonneg 0 (inside_zero ok)).
  rewrite rate_of_lost. nra.
Qed.

Lemma owed_nonneg l : 0 <= owed s l.
Proof.
  generalize (mean_lost_nonneg _ (inside_kept ok l)) (wait_range ok after _ (inside_kept ok l)).
  generalize loss_rate_range. unfold owed, credit. rewrite rate_of_lost. nra.
Qed.

Lemma owed_bounded : bounded (owed s).
Proof. pose proof (credit_bounded ok after _ lost_has_mean). unfold owed. dom. Qed.

Lemma owed_fresh l : inside s l = false -> owed s l = loss_rate s * wait_bound s.
Proof.
  intro place. unfold owed.
  rewrite (credit_fresh ok after); [ring | unfold kept; now rewrite place].
Qed.

Lemma owed_step l :
  E0 s (fun u => lost s (kept s l + u) + owed s (kept s l + u)) = owed s l + loss_rate s.
Proof.
  pose proof lost_has_mean as of_lost. pose proof (credit_bounded ok after _ of_lost).
  generalize (credit_step ok after _ of_lost l ltac:(unfold lost; now intros m ->)).
  rewrite rate_of_lost. unfold owed. linearity (sensor_law ok after). lra.
Qed.
End Sensor.

(** (x_1 + … + x_K)² ≤ K (x_1² + … + x_K²) *)
Lemma square_of_Sum K (x : nat -> R) : Sum K x * Sum K x <= INR K * Sum K (fun k => x k ^ 2).
Proof.
  assert (cross : forall n a, 2 * a * Sum n x <= INR n * a ^ 2 + Sum n (fun k => x k ^ 2)).
  { intros n a. rewrite <- Sum_scal, <- Sum_const, <- Sum_plus. apply Sum_le. intros k _.
    generalize (pow2_ge_0 (a - x k)). lra. }
  induction K as [| K IH]; [simpl; lra |]. rewrite S_INR. real_arithmetic.
  generalize (cross K (x K)). lra.
Qed.

(** A bound on Lorden's E0[u_1²] / E0[u_1], and the share p of the drift that the messages cost. *)
Definition spread net := INR (size net) * total net (fun s => E0 s (fun u => u ^ 2)) / total net I0.
Definition leak net := (2 + spread net / total net I0) * total net loss_rate / total net I0.
Definition allowance net :=
  3 * spread net + total net (fun s => upper s 1 + lower s 1 + 2 * total net I0 * wait_bound s).

Section Network.
Context {net : network} (ok : valid_network net) (second : every net (moments 2)).
Notation K := (size net).
Notation I := (total net I0).
Notation B := (spread net).
Let law := step_law ok after.
Let informative := total_I0_pos ok.

Let square_laws k (within : (k < K)%nat) : expectation (fun u => u ^ 2) (E0 (net k)) :=
  moment_law 2 _ _ (second k within) (likelihood_ratio _ (member_valid ok within)) after.
Let square_law : expectation (norm (fun u => u ^ 2) K) (step net E0) :=
  independent_law K square_laws.

Let of_squares : dominated (norm (fun u => u ^ 2) K) (fun x => Sum K (fun k => x k ^ 2)).
Proof.
  apply dominated_Sum. intros. apply (dominated_coordinate _ K k (fun u => u ^ 2)); dom || easy.
Qed.

Let of_square : dominated (norm (fun u => u ^ 2) K) (fun x => Sum K x * Sum K x).
Proof.
  apply dominated_le with (fun x => INR K * Sum K (fun k => x k ^ 2)); [dom |]. intro x.
  rewrite Rabs_pos_eq by nra. apply (Rle_trans _ _ _ (square_of_Sum K x)), Rle_abs.
Qed.

Lemma step_square : step net E0 (fun x => Sum K x * Sum K x) <= B * I.
Proof.
  mean_below square_law (fun x => INR K * Sum K (fun k => x k ^ 2)); [apply square_of_Sum |].
  linearity square_law. unfold step.
  rewrite (independent_Sum K (fun _ u => u ^ 2) square_laws) by dom.
  apply Req_le. unfold spread. unfold total at 1. field. lra.
Qed.

Lemma spread_at_least : I <= B.
Proof.
  generalize (mean_rise square_law of_square (step_mean_after ok) informative step_square). lra.
Qed.

Let Phi := @passage _ (step net E0) (Sum K) I.
(** The price of one nat that a message loses, and the drift that is left. *)
Let price := 2 + B / I.
Let drift := I - price * total net loss_rate.

Let price_pos : 0 < price.
Proof.
  enough (0 <= B / I) by (unfold price; lra). apply le_div; generalize spread_at_least; lra.
Qed.

Section Threshold.
Variable nu : R.
Hypothesis threshold : 0 < nu.
Notation run := (run (step net E0) (advance net) (reached nu)).
Let top := nu + 3 * B + total net (fun s => upper s 1 + lower s 1).
Let distance y l := nu + B + total net (fun s => upper s 1) - y - Sum K (reset net l).
Let losses l := Sum K (fun k => lost (net k) (l k)).
Let debts l := Sum K (fun k => owed (net k) (l k)).

Lemma distance_range y l :
  0 <= y -> nu + B - y <= distance y l /\ Rmax 0 (distance y l) + 2 * B <= top.
Proof.
  assert (- total net (fun s => lower s 1) <= Sum K (reset net l)
    <= total net (fun s => upper s 1)).
  { unfold total. rewrite <- Sum_opp. split; apply Sum_le; intros k within;
      generalize (kept_range (member_valid ok within) (l k)); unfold reset; lra. }
  generalize spread_at_least. unfold distance, top, total in *. rewrite Sum_plus. piecewise.
Qed.

Lemma distance_step y l u : let l' := gather net l u in
  distance (Rmax 0 (y + gain net l')) l' <= distance y l - Sum K u + losses l'.
Proof.
  intro l'. generalize (Sum_le K _ _ (fun k _ => lost_covers (net k) (l' k))).
  rewrite Sum_minus. unfold l' at 1, gather. rewrite !Sum_plus.
  generalize (Rmax_r 0 (y + gain net l')).
  unfold distance, losses, gain, reset. change (fun k => u k) with u. lra.
Qed.

Lemma debts_step l : step net E0 (fun u => losses (gather net l u) + debts (gather net l u))
  = debts l + total net loss_rate.
Proof.
  erewrite mean_ext by (intro; symmetry; apply Sum_plus). cbv beta.
  rewrite (step_Sum ok (fun k m => lost (net k) m + owed (net k) m) l after).
  - unfold debts, total. rewrite <- Sum_plus. apply Sum_ext. intros. now apply owed_step, ok.
  - intros k within. generalize (lost_has_mean (member_valid ok within)).
    generalize (owed_bounded (member_valid ok within)). dom.
Qed.

Lemma delay_with_debts n y l : 0 <= y -> drift * run n (y, l) <= top + price * debts l.
Proof.
  pose proof (passage_range square_law of_square informative step_square) as range.
  fold Phi in range.
  pose proof (passage_has_mean square_law of_square informative step_square : dominated _ Phi).
  assert (bounded debts)
    by (apply bounded_Sum; intros; now apply bounded_compose, owed_bounded, ok).
  intro sign. eapply Rle_trans.
  - apply (run_at_most law (advance net) _ (fun state => 0 <= fst state) (fun _ _ _ _ => Rmax_l _ _)
      (fun state => Phi (distance (fst state) (snd state)) + price * debts (snd state)));
      [| | easy].
    + intros state _. apply Rplus_le_le_0_compat; [apply range | apply Rmult_le_pos; [lra |]].
      apply Sum_nonneg. intros. now apply owed_nonneg, ok.
    + clear y l sign. intros [y l] sign going. apply reached_iff in going.
      cbn [advance fst snd] in *.
      assert (bounded (fun u =>
        Phi (distance (Rmax 0 (y + gain net (gather net l u))) (gather net l u)))).
      { apply bounded_between with 0 top. intro u. split; [apply range |].
        eapply Rle_trans; [apply range | apply distance_range, Rmax_l]. }
      assert (dominated (step_size net) (fun u => losses (gather net l u))).
      { apply (dominated_gathered net l (fun k => lost (net k))). intros.
        now apply lost_has_mean, ok. }
      split; [dom |]. rewrite Rplus_comm. apply Rcomplements.Rle_minus_r.
      mean_below law (fun u => Phi (distance y l - Sum K u)
                               + price * (losses (gather net l u) + debts (gather net l u))).
      * intro u. cbv beta. rewrite Rmult_plus_distr_l, <- Rplus_assoc. apply Rplus_le_compat_r.
        apply (passage_setback square_law of_square (step_mean_after ok) informative step_square);
          [apply Sum_nonneg; intros; apply lost_nonneg | apply distance_step].
      * rewrite (mean_plus law), (mean_scal law), debts_step by dom.
        generalize (passage_falls square_law of_square (step_mean_after ok) informative step_square
                      (distance y l) ltac:(generalize (distance_range y l sign); lra)).
        unfold drift, Phi. lra.
  - generalize (range (distance y l)) (distance_range y l sign). cbn [fst snd]. lra.
Qed.

(** Sensors from the j-th on have yet to speak. They are charged for the wait, and for no debt. *)
Let charge j k l := if Nat.ltb k j then price * owed (net k) l
                    else (price * loss_rate (net k) + I) * wait_bound (net k).
Let charges j l := Sum K (fun k => charge j k (l k)).

Lemma charge_bounded j k : (k < K)%nat -> bounded (charge j k).
Proof. intro within. pose proof (owed_bounded (member_valid ok within)). unfold charge. dom. Qed.

Lemma charges_step j l :
  step net E0 (fun u => charges j (gather net l u)) <= charges j l + price * total net loss_rate.
Proof.
  unfold charges, total. rewrite (step_Sum ok (charge j) l after), <- Sum_scal, <- Sum_plus
    by auto using bounded_dominated, charge_bounded.
  apply Sum_le. intros k within. pose proof (member_valid ok within) as good.
  pose proof (sensor_law good after) as own. pose proof (owed_bounded good).
  pose proof (lost_has_mean good). unfold charge. destruct (Nat.ltb k j).
  - rewrite <- Rmult_plus_distr_l, <- (owed_step good), <- (mean_scal own) by dom.
    apply (mean_mono own); [| dom | dom]. intro u.
    generalize (lost_nonneg (net k) (kept (net k) (l k) + u)). nra.
  - rewrite (mean_const own). generalize (loss_rate_range good). nra.
Qed.

Lemma charges_next j l : (j < K)%nat ->
  charges (S j) l = charges j l + (charge (S j) j (l j) - charge j j (l j)).
Proof.
  unfold charges. generalize K. induction 1 as [| n within IH]; real_arithmetic.
  - rewrite (Sum_ext j _ (fun k => charge j k (l k))); [ring |]. intros k below. unfold charge.
    destruct (Nat.ltb_spec k (S j)), (Nat.ltb_spec k j); easy || lia.
  - rewrite IH. replace (charge (S j) n (l n)) with (charge j n (l n)); [ring |]. unfold charge.
    destruct (Nat.ltb_spec n (S j)), (Nat.ltb_spec n j); easy || lia.
Qed.

Let covered j := forall n y l, 0 <= y -> drift * run n (y, l) <= top + charges j l.

Lemma wait_for_sensor j : (j < K)%nat -> covered (S j) -> covered j.
Proof.
  intros within later. pose proof (member_valid ok within) as good. set (s := net j) in *.
  enough (waiting : forall n y l, 0 <= y -> drift * run n (y, l)
                    <= top + charges j l - I * wait_bound s + I * wait E0 s (kept s (l j))).
  { intros n y l sign.
    generalize (waiting n y l sign) (wait_range good after _ (inside_kept good (l j))).
    nra. }
  assert (spoken : forall l, inside s (l j) = false ->
    charges (S j) l = charges j l - I * wait_bound s).
  { intros l place. rewrite charges_next by easy. unfold charge. fold s.
    rewrite Nat.ltb_irrefl, (proj2 (Nat.ltb_lt j (S j))), (owed_fresh good) by auto. ring. }
  assert (room :
    forall l, 0 <= top + charges j l - I * wait_bound s + I * wait E0 s (kept s (l j))).
  { intro l. generalize (wait_range good after _ (inside_kept good (l j))).
    generalize (later O 0 (update l j (upper s 1)) (Rle_refl 0)).
    rewrite spoken by (rewrite update_same; apply outside_iff; lra).
    replace (charges j (update l j _)) with (charges j l); [simpl; nra |].
    apply Sum_ext. intros k _. unfold charge.
    destruct (Nat.ltb_spec k j); now rewrite ?update_below. }
  induction n as [| n IH]; intros y l sign; [generalize (room l); simpl; lra |].
  destruct (reached nu (y, l)) eqn:status;
    [rewrite run_stopped by easy; generalize (room l); lra |].
  set (still u := if inside s (kept s (l j) + u) then wait E0 s (kept s (l j) + u) else 0).
  assert (bounded still) by apply bounded_if_inside, (wait_bounded good after).
  assert (bounded (charges j))
    by (apply bounded_Sum; intros; now apply bounded_compose, charge_bounded).
  assert (next : step net E0 (fun u => drift * run n (advance net (y, l) u))
    <= step net E0 (fun u =>
      top + charges j (gather net l u) - I * wait_bound s + I * still (u j))).
  { apply (mean_mono law); [| dom | dom]. intro u. unfold still, advance. cbn [fst snd].
    change (kept s (l j) + u j) with (gather net l u j).
    destruct (inside s (gather net l u j)) eqn:place.
    - rewrite <- (kept_inside _ _ place). apply IH, Rmax_l.
    - eapply Rle_trans; [apply later, Rmax_l | rewrite spoken by easy; lra]. }
  revert next. linearity law. rewrite run_S, (wait_step good after _ (inside_kept good _)) by easy.
  replace (step net E0 (fun u => still (u j))) with (E0 s still)
    by (symmetry; apply (independent_coordinate K j still (member_laws ok after) within)).
  change (silent E0 s 1 _ _) with (E0 s still). generalize (charges_step j l). unfold drift. lra.
Qed.

Lemma all_covered : covered O.
Proof.
  assert (descent : forall j, (j <= K)%nat -> covered j -> covered O).
  { induction j as [| j IH]; intros within later; [easy |].
    apply IH, wait_for_sensor; easy || lia. }
  apply (descent K (le_n K)). intros n y l sign.
  apply (Rle_trans _ _ _ (delay_with_debts n y l sign)), Rplus_le_compat_l, Req_le.
  unfold debts. rewrite <- Sum_scal. apply Sum_ext. intros k within. unfold charge.
  destruct (Nat.ltb_spec k K); [easy | lia].
Qed.

Theorem delay_for_any_alphabet : leak net < 1 ->
  exists D, J net (dcusum net nu) = Finite D /\ D <= (nu + allowance net) / (1 - leak net).
Proof.
  intro small. apply (J_finite ok); [now apply dcusum_starts |]. intros n h _.
  apply le_div; [lra |].
  assert (left_over : drift = I * (1 - leak net)) by (unfold drift, leak, price; field; lra).
  assert (charges O (gathered net (fun _ => 0) h) <= total net (fun s => 2 * I * wait_bound s)).
  { apply Sum_le. intros k within. pose proof (member_valid ok within) as good.
    apply Rmult_le_compat_r; [generalize (wait_bound_at_least good after); lra |].
    assert (loss_rate (net k) <= total net loss_rate).
    { apply (Sum_term K (fun k => loss_rate (net k))); [| easy]. intros.
      now apply loss_rate_range, ok. }
    unfold drift in left_over. nra. }
  generalize (all_covered n _ (gathered net (fun _ => 0) h) (rise_nonneg (u_tilde net) h)).
  rewrite run_dcusum, left_over. unfold allowance, top, total in *. rewrite !Sum_plus. lra.
Qed.
End Threshold.
End Network.
