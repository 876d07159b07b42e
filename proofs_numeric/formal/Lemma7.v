(** Lemma 7: Wald's identity for one sensor's messages, at a stopping time of the whole network.
    The sum so far, plus the mean of the unfinished term, less the count times the mean of a fresh
    term, is a martingale. *)
From DCusum Require Export Chain.

Section Sensor.
Context {s : sensor} (ok : valid s) {zeta : nat -> R -> R} {C : R}.
Hypothesis growth : forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l).

(** The mean of ζ for a message that is a steps old and has gathered x. *)
Definition unfinished (a : nat) : R -> R := timed_message E0 s (fun n => zeta (a + n)).
Let terms a n := leaving E0 s (zeta (a + S n)).

Lemma growth_nonneg : 0 <= C.
Proof. generalize (growth O 0) (Rabs_pos (zeta O 0)). rewrite Rabs_R0. simpl. lra. Qed.

Lemma growth_at t l : Rabs (zeta t l) <= C * (1 + INR t) * (1 + Rabs l).
Proof.
  assert (0 <= C * (INR t * Rabs l)) by auto using Rmult_le_pos, growth_nonneg, pos_INR, Rabs_pos.
  generalize (growth t l). lra.
Qed.

Lemma zeta_has_mean t : dominated (fun u => u) (zeta t).
Proof. eexists. apply growth_at. Qed.

Lemma terms_slow : exists M, forall a, @slow s (terms a) (M * (2 + INR a)).
Proof.
  destruct (leaving_bound ok after) as [M below]. exists (C * M). intros a n x place.
  replace (C * M * _ * _) with (C * ((2 + INR a) * (1 + INR n)) * M) by ring.
  apply below; [| easy]. intro l. apply (Rle_trans _ _ _ (growth_at _ l)).
  apply Rmult_le_compat_r; [piecewise | apply Rmult_le_compat_l; [apply growth_nonneg |]].
  rewrite plus_INR, S_INR. generalize (pos_INR a) (pos_INR n). nra.
Qed.

Lemma unfinished_bound :
  exists M, forall a x, inside s x = true -> Rabs (unfinished a x) <= M * (2 + INR a).
Proof.
  destruct terms_slow as [M slowly], (over_silence_bound ok after) as [N below].
  exists (M * N). intros a x place. apply (Rle_trans _ _ _ (below _ _ x (slowly a) place)). lra.
Qed.

Lemma unfinished_bounded a : bounded_inside s (unfinished a).
Proof. destruct unfinished_bound as [M below]. eexists. apply below. Qed.

Lemma unfinished_step a x : inside s x = true -> unfinished a x
  = E0 s (fun u => if inside s (x + u) then unfinished (S a) (x + u) else zeta (S a) (x + u)).
Proof.
  intro place. destruct terms_slow as [M slowly].
  rewrite (speaks_or_not ok after) by auto using unfinished_bounded, zeta_has_mean.
  etransitivity; [apply (over_silence_step ok after _ _ x (slowly a) place) |].
  unfold terms. rewrite Nat.add_1_r. do 2 f_equal. apply functional_extensionality. intro y.
  apply Series_ext. intro n. now rewrite Nat.add_succ_r.
Qed.

Lemma unfinished_against c a x : inside s x = true ->
  ((forall t l, c <= zeta t l) -> c <= unfinished a x) /\
  ((forall t l, zeta t l <= c) -> unfinished a x <= c).
Proof.
  intro place. destruct terms_slow as [M slowly].
  destruct (bounded_slow _ (leaving_bounded ok after (fun _ => c) ltac:(dom))) as [N constant].
  pose proof (mean_const (at_message_law ok after x place) c) as same. cbv beta in same.
  split; intro side; rewrite <- same.
  - apply (over_silence_le ok after _ _ _ _ x constant (slowly a) place). intros.
    apply (leaving_le ok after); auto using zeta_has_mean. dom.
  - apply (over_silence_le ok after _ _ _ _ x (slowly a) constant place). intros.
    apply (leaving_le ok after); auto using zeta_has_mean. dom.
Qed.
End Sensor.

Section Network.
Context {net : network} (ok : valid_network net) {k : nat} (within : (k < size net)%nat).
Let good := member_valid ok within.
Let law := step_law ok after.
Notation s := (net k).
Notation length_of := (history_size net).

Lemma unsent_cons x h : unsent net k (x :: h) = kept s (unsent net k h + x k).
Proof. reflexivity. Qed.

Lemma unsent_inside h : inside s (unsent net k h) = true.
Proof. destruct h; [apply (inside_zero good) | apply (inside_kept good)]. Qed.

Lemma age_at_most h : INR (age net k h) <= length_of h.
Proof.
  induction h as [| x h IH]; [apply Rle_refl |]. rewrite bulk_cons. cbn [age].
  generalize (bulk_nonneg (step_size net) h) (Rabs_pos (step_size net x)).
  destruct (inside s _); [rewrite S_INR | simpl]; lra.
Qed.

Section Terms.
Context {zeta : nat -> R -> R} {C : R}.
Hypothesis growth : forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l).

Lemma summed_has_mean : dominated length_of (summed net k zeta).
Proof.
  pose proof (growth_nonneg growth) as sign.
  assert (spent : forall h, Rabs (summed net k zeta h)
                  <= 2 * C * (length_of h - INR (age net k h) - Rabs (unsent net k h))).
  { induction h as [| x h IH]; [unfold unsent, bulk; simpl; rewrite Rabs_R0; lra |].
    assert (Rabs (x k) <= Rabs (step_size net x)).
    { eapply Rle_trans; [| apply Rle_abs].
      apply (Sum_term _ (fun k => Rabs (x k))); auto using Rabs_pos. }
    rewrite bulk_cons, unsent_cons. cbn [summed age]. unfold kept. set (l := unsent net k h + x k).
    assert (Rabs l <= Rabs (unsent net k h) + Rabs (x k)) by apply Rabs_triang.
    apply (Rle_trans _ _ _ (Rabs_triang _ _)). destruct (inside s l).
    - rewrite Rabs_R0, S_INR. nra.
    - generalize (growth (S (age net k h)) l) (pos_INR (age net k h)) (Rabs_pos l).
      rewrite S_INR. cbn [zero reals INR]. rewrite Rabs_R0. nra. }
  exists (2 * C). intro h. apply (Rle_trans _ _ _ (spent h)), Rmult_le_compat_l; [lra |].
  generalize (pos_INR (age net k h)). piecewise.
Qed.

Lemma pending_has_mean : dominated length_of (pending net k zeta).
Proof.
  destruct (unfinished_bound good growth) as [M below].
  apply dominated_le with (fun h => M * (2 + INR (age net k h))).
  - enough (dominated length_of (fun h => INR (age net k h))) by dom. exists 1. intro h.
    generalize (age_at_most h) (pos_INR (age net k h)). piecewise.
  - intro h. apply (Rle_trans _ _ _ (below _ _ (unsent_inside h))), Rle_abs.
Qed.
End Terms.

Context {zeta : nat -> R -> R} {C : R}.
Hypothesis growth : forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l).
Notation each := (timed_message E0 s zeta 0).
Notation count := (summed net k (fun _ _ => 1)).
Let balance h := summed net k zeta h + pending net k zeta h - each * count h.

Lemma count_has_mean : dominated length_of count.
Proof. apply (@summed_has_mean _ 1). intros t l. generalize (pos_INR t). piecewise. Qed.

Lemma balance_step h : step net E0 (fun x => balance (x :: h)) = balance h + 0.
Proof.
  set (a := age net k h). set (x := unsent net k h).
  set (next u := if inside s (x + u) then @unfinished s zeta (S a) (x + u) else zeta (S a) (x + u)).
  rewrite (mean_ext _ _ (fun u => (fun v => summed net k zeta h - each * count h + next v) (u k))).
  - etransitivity; [apply (independent_coordinate _ k
      (fun v => summed net k zeta h - each * count h + next v) (member_laws ok after) within) |].
    assert (dominated (fun u => u) next).
    { apply dominated_if_inside;
        [apply (unfinished_bounded good growth) | apply (zeta_has_mean growth)]. }
    linearity (sensor_law good after). unfold next.
    rewrite <- (unfinished_step good growth) by apply unsent_inside.
    unfold balance, pending, unfinished, a, x. ring.
  - intro u. unfold balance, next, pending, unfinished. rewrite unsent_cons. cbn [summed age].
    fold a x. unfold kept. destruct (inside s (x + u k)); [ring |].
    change (timed_message E0 s (fun n => zeta (0 + n)) zero) with each. ring.
Qed.

Variables (T : history R -> bool) (n : nat).
Notation at_T := (stopped (step net E0) T n []).
Let at_T_law := stopped_law law T n [].

(** (E.1) *)
Theorem wald_for_messages :
  at_T (summed net k zeta) + at_T (pending net k zeta) = (at_T count + 1) * each.
Proof.
  pose proof (summed_has_mean growth). pose proof (pending_has_mean growth).
  pose proof count_has_mean.
  generalize (wald law T balance 0 ltac:(unfold balance; dom) balance_step n []). unfold balance.
  linearity at_T_law. change (pending net k zeta []) with each. cbn [summed]. lra.
Qed.

(** (E.2) *)
Theorem nonnegative_terms : (forall t l, 0 <= zeta t l) ->
  at_T (summed net k zeta) <= (at_T count + 1) * each.
Proof.
  intro sign. rewrite <- wald_for_messages. enough (0 <= at_T (pending net k zeta)) by lra.
  apply (mean_at_least at_T_law _ _ (pending_has_mean growth)). intro h.
  now apply (unfinished_against good growth 0 _ _ (unsent_inside h)).
Qed.

(** (E.3) *)
Theorem bounded_terms M :
  (forall t l, Rabs (zeta t l) <= M) -> at_T count * each - 2 * M <= at_T (summed net k zeta).
Proof.
  intro range. assert (sides := fun t l => proj1 (abs_le _ _) (range t l)).
  assert (- M <= each) by (apply (unfinished_against good growth _ O 0 (inside_zero good)), sides).
  enough (at_T (pending net k zeta) <= M) by (generalize wald_for_messages; lra).
  apply (mean_at_most at_T_law _ _ (pending_has_mean growth)). intro h.
  apply (unfinished_against good growth M _ _ (unsent_inside h)), sides.
Qed.
End Network.
