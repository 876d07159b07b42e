(** A sensor between two messages. Its chance of staying silent falls geometrically, so sums over
    the silent steps converge, and each is the only bounded solution of its one-step equation. *)
From DCusum Require Export Laws Messages Geometric.

(** Functions of the residual matter only between the thresholds. *)
Definition bounded_inside (s : sensor) (f : R -> R) :=
  exists C, forall x, inside s x = true -> Rabs (f x) <= C.

Lemma bounded_inside_iff s f :
  bounded_inside s f <-> bounded (fun x => if inside s x then f x else 0).
Proof.
  split; intros [C below].
  - exists (Rabs C). intro x. specialize (below x).
    destruct (inside s x); [specialize (below eq_refl) |]; piecewise.
  - exists C. intros x place. specialize (below x). now rewrite place in below.
Qed.

Lemma bounded_inside_linear s a f g :
  bounded_inside s f -> bounded_inside s g -> bounded_inside s (fun x => a * f x + g x).
Proof.
  intros [A of_f] [B of_g]. exists (Rabs a * A + B). intros x place.
  apply (Rle_trans _ _ _ (Rabs_triang _ _)). rewrite Rabs_mult.
  generalize (of_f x place) (of_g x place) (Rabs_pos a). nra.
Qed.

Lemma dominated_bounded_inside s f : dominated (fun u => u) f -> bounded_inside s f.
Proof.
  intro of_f. destruct (dominated_constant _ _ of_f) as (C & sign & below).
  exists (C * (1 + Rabs (upper s 1) + Rabs (lower s 1))). intros x place.
  apply inside_iff in place. apply (Rle_trans _ _ _ (below x)), Rmult_le_compat_l; piecewise.
Qed.

Lemma bounded_inside_const s c : bounded_inside s (fun _ => c).
Proof. apply dominated_bounded_inside. dom. Qed.

Lemma bounded_if_inside (s : sensor) f {X} (l : X -> R) :
  bounded_inside s f -> bounded (fun u => if inside s (l u) then f (l u) else 0).
Proof. rewrite bounded_inside_iff. intro of_f. exact (bounded_compose _ l of_f). Qed.

Lemma bounded_kept s f {X} (l : X -> R) :
  valid s -> bounded_inside s f -> bounded (fun u => f (kept s (l u))).
Proof. intros ok [C below]. exists C. intro. now apply below, inside_kept. Qed.

Lemma dominated_if_inside (s : sensor) f g x : bounded_inside s f -> dominated (fun u => u) g ->
  dominated (fun u => u) (fun u => if inside s (x + u) then f (x + u) else g (x + u)).
Proof.
  intros of_f of_g.
  apply (dominated_pair _ (fun u => if inside s (x + u) then f (x + u) else 0)
    (fun u => g (x + u))).
  - now apply bounded_dominated, bounded_if_inside.
  - dom.
  - intro u. destruct (inside s (x + u)); piecewise.
Qed.
#[export] Hint Resolve bounded_inside_const bounded_inside_linear : dom.

Section Sensor.
Context {s : sensor} (ok : valid s) {E : sensor -> mean R} (which : either_law E).
Let law := sensor_law ok which.
Notation silent := (silent E s).
Notation until_message := (until_message E s).

Lemma silent_S n f x : silent (S n) f x = silent 1 (silent n f) x.
Proof. reflexivity. Qed.

Lemma silent_last n f x : silent (S n) f x = silent n (silent 1 f) x.
Proof.
  revert x. induction n as [| n IH]; intro x; [easy |].
  rewrite silent_S, (silent_S n). f_equal. now apply functional_extensionality.
Qed.

Lemma silent_ext n f g x : (forall x, inside s x = true -> f x = g x) ->
  inside s x = true -> silent n f x = silent n g x.
Proof.
  intro same. revert x. induction n as [| n IH]; intros x place; simpl; [auto |].
  apply mean_ext. intro u. destruct (inside s (x + u)) eqn:next; auto.
Qed.

Lemma silent_step_bounded f : bounded_inside s f -> bounded (silent 1 f).
Proof.
  rewrite bounded_inside_iff. intros [C below]. exists C. intro x.
  apply (mean_abs_at_most law). intro. apply below.
Qed.

Lemma silent_bounded n f : bounded_inside s f -> bounded_inside s (silent n f).
Proof.
  intro of_f. induction n as [| n IH]; [easy |].
  destruct (silent_step_bounded _ IH) as [C below]. exists C. intros. apply below.
Qed.

Lemma silent_has_mean n f x : bounded_inside s f ->
  dominated (fun u => u) (fun u => if inside s (x + u) then silent n f (x + u) else 0).
Proof. intro. now apply bounded_dominated, bounded_if_inside, silent_bounded. Qed.

Lemma silent_linear n a f g x : bounded_inside s f -> bounded_inside s g ->
  silent n (fun x => a * f x + g x) x = a * silent n f x + silent n g x.
Proof.
  intros of_f of_g. revert x. induction n as [| n IH]; intro x; simpl; [easy |].
  rewrite <- (mean_linear _ _ law) by now apply silent_has_mean.
  apply mean_ext. intro u. destruct (inside s (x + u)); [apply IH | ring].
Qed.

Lemma silent_zero n x : silent n (fun _ => 0) x = 0.
Proof.
  revert x. induction n as [| n IH]; intro x; simpl; [easy |].
  rewrite (mean_ext _ _ (fun _ => 0)); [apply (mean_const law) |].
  intro u. now destruct (inside s (x + u)).
Qed.

Lemma silent_scal n a f x : bounded_inside s f -> silent n (fun x => a * f x) x = a * silent n f x.
Proof.
  intro of_f. rewrite <- (Rplus_0_r (a * _)), <- (silent_zero n x), <- silent_linear; auto with dom.
  f_equal. apply functional_extensionality. intro. ring.
Qed.

Lemma silent_le n f g x : bounded_inside s f -> bounded_inside s g ->
  (forall x, inside s x = true -> f x <= g x) -> inside s x = true -> silent n f x <= silent n g x.
Proof.
  intros of_f of_g below. revert x. induction n as [| n IH]; intros x place; simpl; [auto |].
  apply (mean_mono law); auto using silent_has_mean.
  intro u. destruct (inside s (x + u)) eqn:next; [auto | lra].
Qed.

Lemma silent_nonneg n f x : bounded_inside s f -> (forall x, inside s x = true -> 0 <= f x) ->
  inside s x = true -> 0 <= silent n f x.
Proof. intros. rewrite <- (silent_zero n x). apply silent_le; auto with dom. Qed.

(** The distance to the threshold ahead, in units of the capped drift, falls by 1 in a step. *)
Lemma distance_falls : exists V, forall x, inside s x = true ->
  1 <= V x <= wait_bound s /\ 1 + silent 1 V x <= V x.
Proof.
  destruct (rho_range ok) as [rho_low rho_high]. set (drift := 2 * (1 - rho s)).
  assert (positive : 0 < drift) by (unfold drift; lra).
  assert (direction : exists sign edge, drift <= E s (fun u => Rmin (sign * u) 2) /\
    forall x, inside s x = true -> 0 <= edge - sign * x <= upper s 1 + lower s 1).
  { destruct which as [-> | ->]; [exists (-1), (lower s 1) | exists 1, (upper s 1)]; split.
    2, 4: intro x; rewrite inside_iff; lra.
    - apply (Rle_trans _ _ _ (capped_drift_before ok)), Req_le, mean_ext. intro. f_equal. ring.
    - apply (Rle_trans _ _ _ (capped_drift_after ok)), Req_le, mean_ext. intro. f_equal. ring. }
  destruct direction as (sign & edge & drifts & range).
  exists (fun x => / drift * (edge - sign * x + 2)). intros x place. specialize (range x place).
  assert (distance : bounded_inside s (fun x => edge - sign * x + 2))
    by (apply dominated_bounded_inside; dom).
  assert (falls : silent 1 (fun x => edge - sign * x + 2) x <= edge - sign * x + 2 - drift).
  { simpl. mean_below law (fun u => edge - sign * x + 2 - Rmin (sign * u) 2).
    - intro u. destruct (inside s (x + u)); piecewise.
    - linearity law. lra. }
  rewrite silent_scal by easy. unfold wait_bound. fold drift.
  assert (drift <= 2) by (unfold drift; lra).
  generalize (Rinv_0_lt_compat _ positive) (Rinv_l drift ltac:(lra)). unfold Rdiv. nra.
Qed.

Lemma wait_bound_at_least : 1 <= wait_bound s.
Proof. destruct distance_falls as [V falls]. generalize (falls 0 (inside_zero ok)). lra. Qed.

Let q := 1 - / (2 * wait_bound s).

Lemma rate_range : 0 <= q < 1.
Proof.
  generalize wait_bound_at_least. intro. unfold q.
  generalize (Rinv_0_lt_compat (2 * wait_bound s)) (Rinv_l (2 * wait_bound s) ltac:(lra)). nra.
Qed.

Lemma silence_decays n x :
  inside s x = true -> silent n (fun _ => 1) x <= wait_bound s * (q ^ n * q ^ n).
Proof.
  destruct distance_falls as [V falls]. destruct rate_range as [q_low q_high].
  assert (of_V : bounded_inside s V).
  { exists (wait_bound s). intros y place. generalize (falls y place). piecewise. }
  assert (shrinks : forall y, inside s y = true -> silent 1 V y <= q * q * V y).
  { intros y place. destruct (falls y place) as [range fall].
    assert (2 * wait_bound s * (1 - q) = 1) by (unfold q; field; lra).
    assert (2 * V y * (1 - q) <= 1) by nra. assert (0 <= V y * (1 - q) ^ 2) by nra. lra. }
  assert (weighted : forall y, inside s y = true -> silent n V y <= q ^ n * q ^ n * V y).
  { induction n as [| n IH]; intros y place; [simpl; lra |]. rewrite silent_last.
    apply Rle_trans with (silent n (fun y => q * q * V y) y).
    - apply silent_le; auto using silent_bounded.
      destruct (bounded_inside_linear s (q * q) V _ of_V (bounded_inside_const s 0)) as [C below].
      exists C. intros z within. rewrite <- (Rplus_0_r (_ * _)). auto.
    - rewrite silent_scal by easy. specialize (IH y place). simpl. nra. }
  intro place. apply Rle_trans with (silent n V x).
  - apply silent_le; auto with dom. intros. now apply falls.
  - generalize (weighted x place) (falls x place) (Rle_0_sqr (q ^ n)). unfold Rsqr. nra.
Qed.

Lemma silent_abs n f C x : (forall x, inside s x = true -> Rabs (f x) <= C) ->
  inside s x = true -> Rabs (silent n f x) <= C * silent n (fun _ => 1) x.
Proof.
  intros below place. assert (bounded_inside s f) by now exists C.
  apply abs_le. rewrite Ropp_mult_distr_l, <- !silent_scal by auto with dom.
  split; apply silent_le; auto with dom; intros y within; generalize (below y within); piecewise.
Qed.

(** Terms that grow at most linearly with the time still give a geometric series. *)
Definition slow (b : nat -> R -> R) (C : R) :=
  forall n x, inside s x = true -> Rabs (b n x) <= C * (1 + INR n).
Definition over_silence (b : nat -> R -> R) (x : R) := Series (fun n => silent n (b n) x).

Lemma slow_nonneg b C : slow b C -> 0 <= C.
Proof. intro growth. generalize (growth O 0 (inside_zero ok)) (Rabs_pos (b O 0)). simpl. lra. Qed.

Lemma slow_bounded b C n : slow b C -> bounded_inside s (b n).
Proof. intro growth. eexists. apply growth. Qed.

Lemma slow_terms b C n x : slow b C -> inside s x = true ->
  Rabs (silent n (b n) x) <= C * (wait_bound s / (1 - q)) * q ^ n.
Proof.
  intros growth place. apply (Rle_trans _ _ _ (silent_abs n _ _ x (growth n) place)).
  rewrite !Rmult_assoc. apply Rmult_le_compat_l; [now apply slow_nonneg with b |].
  destruct rate_range as [q_low q_high]. pose proof (pos_INR n). pose proof (pow_le q n q_low).
  assert (linear : (1 + INR n) * q ^ n <= 1 / (1 - q)).
  { apply le_div; [lra |]. generalize (bernoulli rate_range n). nra. }
  assert (0 <= wait_bound s * q ^ n) by (generalize wait_bound_at_least; nra).
  generalize (silence_decays n x place). unfold Rdiv in *. nra.
Qed.

Lemma slow_converges b C x : slow b C -> inside s x = true -> converges (fun n => silent n (b n) x).
Proof.
  intros. eapply (geometric_converges rate_range). intro. now apply slow_terms with (C := C).
Qed.

Lemma over_silence_bound : exists M, forall b C x,
  slow b C -> inside s x = true -> Rabs (over_silence b x) <= C * M.
Proof.
  exists (wait_bound s / (1 - q) / (1 - q)). intros b C x growth place.
  eapply Rle_trans; [apply (geometric_bound rate_range); intro; now apply (slow_terms b C) | lra].
Qed.

(** Splitting a sum over the silent steps on the first of them. *)
Lemma over_silence_step b C x : slow b C -> inside s x = true ->
  over_silence b x = b O x + silent 1 (over_silence (fun n => b (S n))) x.
Proof.
  intros growth place. pose proof (slow_nonneg b C growth) as sign.
  assert (later : slow (fun n => b (S n)) (2 * C)).
  { intros n y within. generalize (growth (S n) y within) (pos_INR n). rewrite S_INR. nra. }
  unfold over_silence at 1. rewrite Series_incr_1 by now apply slow_converges with C.
  simpl. f_equal. erewrite <- (mean_Series rate_range law).
  - apply mean_ext. intro u. destruct (inside s (x + u)); [easy | apply Series_zero].
  - intros n u. cbv beta. destruct (inside s (x + u)) eqn:next.
    + now apply (slow_terms _ _ n _ later).
    + rewrite Rabs_R0. apply (Rle_trans _ _ _ (Rabs_pos _) (slow_terms _ _ n _ later place)).
Qed.

Lemma over_silence_linear a b c B C x : slow b B -> slow c C -> inside s x = true ->
  over_silence (fun n x => a * b n x + c n x) x = a * over_silence b x + over_silence c x.
Proof.
  intros of_b of_c place. unfold over_silence. rewrite <- Series_scal_l, <- Series_plus.
  - apply Series_ext. eauto using silent_linear, slow_bounded.
  - now apply converges_scal, slow_converges with B.
  - now apply slow_converges with C.
Qed.

Lemma over_silence_le b c B C x : slow b B -> slow c C -> inside s x = true ->
  (forall n x, inside s x = true -> b n x <= c n x) -> over_silence b x <= over_silence c x.
Proof. intros. apply Series_mono; eauto using slow_converges, silent_le, slow_bounded. Qed.

(** * Terms that do not depend on the time *)

Lemma bounded_slow f : bounded_inside s f -> exists C, slow (fun _ => f) C.
Proof.
  intros [C below]. exists C. intros n x place.
  generalize (below x place) (Rabs_pos (f x)) (pos_INR n). nra.
Qed.

Lemma until_bounded f : bounded_inside s f -> bounded_inside s (until_message f).
Proof.
  intro of_f. destruct (bounded_slow f of_f) as [C growth], over_silence_bound as [M below].
  exists (C * M). intro x. now apply (below (fun _ => f)).
Qed.

Lemma until_step f x : bounded_inside s f -> inside s x = true ->
  until_message f x = f x + silent 1 (until_message f) x.
Proof.
  intro of_f. destruct (bounded_slow f of_f) as [C growth].
  now apply (over_silence_step _ C x growth).
Qed.

Lemma until_linear a f g x : bounded_inside s f -> bounded_inside s g -> inside s x = true ->
  until_message (fun x => a * f x + g x) x = a * until_message f x + until_message g x.
Proof.
  intros of_f of_g.
  destruct (bounded_slow f of_f) as [B slow_f], (bounded_slow g of_g) as [C slow_g].
  apply (over_silence_linear a _ _ B C x slow_f slow_g).
Qed.

Lemma until_le f g x : bounded_inside s f -> bounded_inside s g -> inside s x = true ->
  (forall x, inside s x = true -> f x <= g x) -> until_message f x <= until_message g x.
Proof.
  intros of_f of_g.
  destruct (bounded_slow f of_f) as [B slow_f], (bounded_slow g of_g) as [C slow_g].
  intros. now apply (over_silence_le _ _ B C x slow_f slow_g).
Qed.

Lemma until_scal a f x : bounded_inside s f ->
  until_message (fun x => a * f x) x = a * until_message f x.
Proof.
  intro. unfold Definitions.until_message. rewrite <- Series_scal_l.
  apply Series_ext. intro. now apply silent_scal.
Qed.

Lemma until_ext f g x : (forall x, inside s x = true -> f x = g x) ->
  inside s x = true -> until_message f x = until_message g x.
Proof. intros. apply Series_ext. intro. now apply silent_ext. Qed.

(** The maximum principle: what silence cannot lower on average is nowhere positive. *)
Lemma maximum_principle v x : bounded_inside s v ->
  (forall x, inside s x = true -> v x <= silent 1 v x) -> inside s x = true -> v x <= 0.
Proof.
  intros of_v rises place. destruct (bounded_slow v of_v) as [C growth].
  eapply (geometric_vanishes rate_range). intro n.
  eapply Rle_trans; [| apply (slow_terms _ C n x growth place)]. cbv beta.
  eapply Rle_trans; [| apply Rle_abs]. induction n as [| n IH]; [simpl; lra |].
  rewrite silent_last. apply (Rle_trans _ _ _ IH), silent_le; auto using silent_bounded.
Qed.

Section Comparison.
Variables (f v : R -> R) (x : R).
Hypotheses (of_f : bounded_inside s f) (of_v : bounded_inside s v) (place : inside s x = true).
Let of_sum := until_bounded f of_f.

Lemma until_at_most :
  (forall x, inside s x = true -> f x + silent 1 v x <= v x) -> until_message f x <= v x.
Proof.
  intro falls. enough (-1 * v x + until_message f x <= 0) by lra.
  apply (maximum_principle (fun x => -1 * v x + until_message f x)); auto with dom.
  intros y within. rewrite silent_linear, (until_step f y) by easy. specialize (falls y within).
  lra.
Qed.

Lemma until_at_least :
  (forall x, inside s x = true -> v x <= f x + silent 1 v x) -> v x <= until_message f x.
Proof.
  intro falls. enough (-1 * until_message f x + v x <= 0) by lra.
  apply (maximum_principle (fun x => -1 * until_message f x + v x)); auto with dom.
  intros y within. rewrite silent_linear, (until_step f y) by easy. specialize (falls y within).
  lra.
Qed.

Lemma until_unique :
  (forall x, inside s x = true -> v x = f x + silent 1 v x) -> until_message f x = v x.
Proof.
  intro solves.
  apply Rle_antisym; [apply until_at_most | apply until_at_least]; intros y within;
    specialize (solves y within); lra.
Qed.
End Comparison.

Lemma wait_bounded : bounded_inside s (wait E s).
Proof. apply until_bounded, bounded_inside_const. Qed.

Lemma wait_step x : inside s x = true -> wait E s x = 1 + silent 1 (wait E s) x.
Proof. apply (until_step (fun _ => 1)), bounded_inside_const. Qed.

Lemma wait_range x : inside s x = true -> 1 <= wait E s x <= wait_bound s.
Proof.
  intro place. split.
  - apply (until_at_least (fun _ => 1) (fun _ => 1)); auto with dom. intros y within.
    generalize (silent_nonneg 1 (fun _ => 1) y (bounded_inside_const s 1)
      ltac:(intros; lra) within).
    lra.
  - destruct distance_falls as [V falls]. apply Rle_trans with (V x); [| now apply falls].
    apply until_at_most; auto with dom; [| intros; now apply falls].
    exists (wait_bound s). intros y within. generalize (falls y within). piecewise.
Qed.
End Sensor.
