(** Lemma 3: the information δ that a message loses is at most 2θ, and vanishes as d grows. *)
From DCusum Require Export Lemma2.

(** The mean distance from ℓ back to its cell's edge, on one cell and on a whole side. *)
Definition cell_gap a s j := cell_chance a s j * in_cell a s j (fun v => v).
Definition side_gap a (s : sensor) := Sum (levels s) (fun i => cell_gap a s (S i)).

Section Sensor.
Context {s : sensor} (ok : valid s).
Notation d := (levels s).
Notation lost a j :=
  (at_message E0 s (on_message s (letter a j) (fun l => Rmax 0 (l - l_tilde s l))) 0).

Lemma l_tilde_letter a j l : (1 <= j <= d)%nat -> message s l = letter a j ->
  l_tilde s l = Lambda s (letter a j).
Proof.
  intros range here. unfold l_tilde, sent. destruct (inside s l) eqn:place; [| now rewrite here].
  apply (message_silent ok) in place. destruct a; simpl in here; lia.
Qed.

Lemma lost_above j : (1 <= j <= d)%nat -> lost Up j <= cell_gap Up s j.
Proof.
  intro range. rewrite (cell_part ok Up j range (fun v => Rmax 0 (v - correction Up s j))).
  - apply Rmult_le_compat_l; [left; now apply cell_chance_pos |].
    apply (in_cell_le ok Up j range); [dom | dom |]. intros v beyond _.
    generalize (correction_nonneg ok Up j range). piecewise.
  - intros l here. rewrite (l_tilde_letter Up j) by easy. unfold correction. f_equal. simpl. ring.
Qed.

(** A lower cell loses at most its correction, and is less likely after the change than before. *)
Lemma lost_below j : (1 <= j <= d)%nat -> lost Down j <= cell_gap Down s j.
Proof.
  intro range. set (R_j := correction Down s j).
  assert (0 <= R_j) by now apply correction_nonneg.
  apply Rle_trans with (at_message Einf s (on_message s (letter Down j) (fun _ => R_j)) 0).
  - apply (tilted_at_most ok); [apply on_message_has_mean; dom .. |]. intro l. unfold on_message.
    destruct (Z.eqb_spec (message s l) (letter Down j)) as [here |]; [| lra].
    destruct (message_letter ok Down j l range here) as [beyond _].
    generalize (edge_ge ok Down j range) (threshold_pos ok Down). intros. cbn [sign edge] in *.
    rewrite (l_tilde_letter Down j) by easy.
    assert (0 <= Rmax 0 (l - Lambda s (letter Down j)) <= R_j)
      by (unfold R_j, correction in *; cbn [sign edge] in *; piecewise).
    generalize (exp_pos l) (exp_le l 0 ltac:(lra)). rewrite exp_0. nra.
  - rewrite (cell_part ok Down j range (fun _ => R_j)), (mean_const (in_cell_law ok Down j range))
      by easy.
    apply Rmult_le_compat_l; [left; now apply cell_chance_pos | now apply correction_at_most].
Qed.

Lemma delta_range : 0 <= delta s <= delta_plus s.
Proof.
  split; [| apply (first_le ok _ _ after); [intro; apply Rmax_r | dom | dom]].
  unfold delta. rewrite (mean_minus (first_law ok after)) by dom.
  generalize (information_is_lost ok). change (fun l => l_tilde s l) with (l_tilde s). lra.
Qed.

Lemma delta_by_gaps : delta_plus s <= side_gap Up s + side_gap Down s.
Proof.
  unfold delta_plus, side_gap. rewrite (by_messages ok _ after), <- Sum_plus by dom.
  apply Sum_le. intros i within. apply Rplus_le_compat; [apply lost_above | apply lost_below]; lia.
Qed.

Lemma side_gap_last a :
  side_gap a s = Sum (d - 1) (fun i => cell_gap a s (S i)) + cell_gap a s d.
Proof.
  unfold side_gap. generalize (some_level s ok). destruct d as [| n]; [lia |].
  intros _. now replace (S n - 1)%nat with n by lia.
Qed.

Lemma bounded_gap a i : (i < d - 1)%nat ->
  cell_gap a s (S i) <= cell_chance a s (S i) * (edge a s (S (S i)) - edge a s (S i)).
Proof.
  intro inner. apply Rmult_le_compat_l; [left; apply cell_chance_pos | apply bounded_cell];
    easy || lia.
Qed.

Lemma excess_tail a b : moments 2 s -> 0 <= b -> excess a s b <= tail_term a s b.
Proof.
  intros second level. generalize (excess_at_most ok a second b level) (side_chance_range ok a).
  generalize (tail_term_nonneg ok a second b). nra.
Qed.

Lemma side_gap_by_widths a :
  moments 2 s -> side_gap a s <= epsilon s + tail_term a s (last_level a s).
Proof.
  intro second. rewrite side_gap_last. apply Rplus_le_compat.
  - apply Rle_trans with (Sum (d - 1) (fun i => epsilon s * cell_chance a s (S i))).
    + apply Sum_le. intros i inner. generalize (bounded_gap a i inner).
      generalize (width_at_most a s (S i) ltac:(lia)) (cell_chance_pos ok a (S i) ltac:(lia)). nra.
    + rewrite Sum_scal. generalize (side_chance_range ok a) (epsilon_nonneg s).
      generalize (cell_chance_pos ok a d (last_in_range ok)) (some_level s ok).
      rewrite (side_chance_sum ok). destruct d as [| n]; [lia |].
      replace (S n - 1)%nat with n by lia. real_arithmetic. nra.
  - generalize (cell_overshoot ok a d (last_in_range ok) (last_level a s)).
    generalize (excess_tail a _ second (last_level_nonneg ok a)). unfold cell_gap, last_level. lra.
Qed.

(** (3.16) *)
Theorem delta_by_theta : moments 2 s -> delta_plus s <= 2 * theta s.
Proof.
  intro second. generalize delta_by_gaps (side_gap_by_widths Up second).
  generalize (side_gap_by_widths Down second) (tail_term_nonneg ok Up second (last_level Up s)).
  generalize (tail_term_nonneg ok Down second (last_level Down s)). unfold theta. lra.
Qed.

(** With equal cells the widths add up, and the whole side weighs as the last cell's overshoot. *)
Lemma side_gap_by_level a b : equal_cells s -> 0 <= b -> side_gap a s <= b / INR d + excess a s b.
Proof.
  intros equal level. pose proof (last_in_range ok) as last. set (p := cell_chance a s d).
  assert (some : 0 < INR d) by (apply lt_0_INR; lia).
  assert (widths : forall n, (n < d)%nat ->
    Sum n (fun i => cell_gap a s (S i)) <= p * (edge a s (S n) - edge a s 1)).
  { induction n as [| n IH]; intro inner; real_arithmetic; [lra |].
    assert (share : cell_chance a s (S n) = p).
    { generalize (equal_share ok a (S n) equal ltac:(lia)) (equal_share ok a d equal last).
      unfold p. nra. }
    generalize (IH ltac:(lia)) (bounded_gap a n ltac:(lia)). rewrite share. lra. }
  specialize (widths (d - 1)%nat ltac:(lia)). replace (S (d - 1)) with d in widths by lia.
  assert (p * b <= b / INR d).
  { apply le_div; [easy |]. generalize (side_chance_range ok a).
    rewrite (equal_share ok a d equal last). fold p. nra. }
  rewrite side_gap_last. generalize (cell_overshoot ok a d last b). unfold cell_gap at 2. fold p.
  lra.
Qed.

Theorem delta_by_level b : moments 2 s -> equal_cells s -> 0 <= b ->
  delta_plus s <= 2 * b / INR d + tail_term Up s b + tail_term Down s b.
Proof.
  intros second equal level.
  generalize delta_by_gaps (side_gap_by_level Up b equal level) (excess_tail Up b second level).
  generalize (side_gap_by_level Down b equal level) (excess_tail Down b second level). lra.
Qed.
End Sensor.

(** The same alphabet serves for all thresholds. *)
Theorem delta_vanishes s gap : valid s -> moments 2 s -> 0 < gap -> exists d0, forall s',
  Einf s' = Einf s -> valid s' -> equal_cells s' -> (d0 <= levels s')%nat -> delta_plus s' <= gap.
Proof.
  intros ok second positive.
  destruct (excess_vanishes s Up (gap / 4) ok second) as (b & of_b & above); [lra |].
  destruct (excess_vanishes s Down (gap / 4) ok second) as (c & of_c & below); [lra |].
  destruct (Rcomplements.nfloor_ex ((b + c) / (gap / 2))) as [d0 [_ large]].
  { apply le_div; lra. }
  exists (S d0).
  intros s' same ok' equal many. apply le_INR in many. rewrite S_INR in many.
  assert ((b + c) / INR (levels s') <= gap / 2).
  { apply div_le; [apply lt_0_INR, ok' |]. rewrite Rmult_comm. apply div_le; lra. }
  generalize (delta_by_gaps ok') (above s' same ok') (below s' same ok').
  generalize (side_gap_by_level ok' Up b equal of_b) (side_gap_by_level ok' Down c equal of_c). lra.
Qed.
