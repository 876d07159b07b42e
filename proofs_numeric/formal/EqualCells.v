(** A law with a bounded, positive density meets every hypothesis, for all thresholds and all d.
    The edges of (3.8) come from the intermediate value theorem. *)
From Coquelicot Require Continuity.
From DCusum Require Export Validity.

Section Density.
Variables (E : mean R) (M : R).
Notation with_design design := {| Einf := E; cells := design |}.
Hypotheses (law : expectation (envelope 1) E) (ratio : E exp = 1).
Hypothesis positive :
  forall a low high, low < high -> 0 < E (fun u => window low high (sign a * u)).
Hypothesis density : forall a design low high, low <= high ->
  toward a (with_design design) (fun u => window low high (sign a * u)) <= M * (high - low).

Theorem valid_by_density design : let s := with_design design in
  (1 <= levels s)%nat -> (forall a, 0 < edge a s 1) ->
  (forall a j, (1 <= j < levels s)%nat -> edge a s j < edge a s (S j)) -> valid s.
Proof.
  intros s some thresholds rising. apply valid_by_windows; try easy. intros a j range.
  exists (edge a s j). destruct (lt_dec j (levels s)) as [inner | last].
  - specialize (rising a j ltac:(lia)). exists ((edge a s j + edge a s (S j)) / 2).
    repeat split; [| intro | apply positive]; lra.
  - exists (edge a s j + 1). repeat split; [lra | easy | apply positive; lra].
Qed.

Variables (A B : R).
Hypotheses (of_A : 0 < A) (of_B : 0 < B).
Let base := with_design {| levels := 1; upper _ := A; lower _ := B |}.

Lemma base_valid : valid base.
Proof. apply valid_by_density; simpl; [lia | now intros [] | lia]. Qed.

Section Side.
Variable a : side.
Let first f := at_message (toward a) base f 0.
Let exit_law : expectation (fun u => u) first := first_law base_valid (toward_law a).
(** The chance that ±ℓ reaches b. *)
Definition reach b := first (fun l => indicator (leb b (sign a * l))).

Lemma reach_falls b c : b <= c -> reach c <= reach b.
Proof.
  intro order. unfold reach. apply (mean_mono exit_law); [| dom | dom]. intro l.
  destruct (leb_spec b (sign a * l)), (leb_spec c (sign a * l)); simpl; lra.
Qed.

Lemma reach_slope b c : b <= c -> reach b - reach c <= M * wait (toward a) base 0 * (c - b).
Proof.
  intro order. unfold reach. rewrite <- (mean_minus exit_law) by dom.
  replace (M * _ * _) with (until_message (toward a) base (fun _ => M * (c - b) * 1) 0).
  2: rewrite (until_scal base_valid (toward_law a)) by auto with dom; unfold wait; ring.
  unfold first. rewrite at_message_until.
  apply (until_le base_valid (toward_law a)); auto using inside_zero, base_valid with dom.
  { apply (leaving_bounded base_valid (toward_law a)). dom. }
  intros x _. replace (M * _ * _) with (M * (c - sign a * x - (b - sign a * x))) by ring.
  eapply Rle_trans; [| apply (density a base); lra].
  apply (mean_mono (sensor_law base_valid (toward_law a))); [| dom | dom]. intro u.
  generalize (window_cases (b - sign a * x) (c - sign a * x) (sign a * u)).
  destruct (inside _ _), (leb_spec b (sign a * (x + u))), (leb_spec c (sign a * (x + u)));
    cbn [indicator]; lra.
Qed.

Lemma reach_continuous : continuity reach.
Proof.
  intros b gap some. set (L := M * wait (toward a) base 0). pose proof (Rabs_pos L).
  exists (gap / (1 + Rabs L)). split; [apply Rdiv_lt_0_compat; lra |]. simpl. unfold R_dist.
  intros c [_ near]. apply Rcomplements.Rlt_div_r in near; [| lra].
  generalize (reach_slope b c) (reach_slope c b) (reach_falls b c) (reach_falls c b). fold L.
  destruct (Rle_dec b c) as [order | order].
  - intros slope _ falls _. specialize (slope order). specialize (falls order). piecewise; nra.
  - intros _ slope _ falls. specialize (slope ltac:(lra)). specialize (falls ltac:(lra)).
    piecewise; nra.
Qed.

(** Markov's inequality. *)
Lemma reach_vanishes b : 0 < b -> b * reach b <= first (fun l => Rabs (sign a * l)).
Proof.
  intro. unfold reach. rewrite <- (mean_scal exit_law) by dom.
  apply (mean_mono exit_law); [| dom | dom].
  intro l. destruct (leb_spec b (sign a * l)); simpl; piecewise.
Qed.

Definition whole := reach (edge a base 1).

Lemma whole_pos : 0 < whole.
Proof.
  change (0 < side_chance a base). rewrite (side_chance_sum base_valid). apply Sum_pos; [easy |].
  intros. apply (cell_chance_pos base_valid). lia.
Qed.

Lemma quantile q : { b | 0 < q <= whole -> reach b = q }.
Proof.
  destruct (Rlt_dec 0 q); [destruct (Rle_dec q whole) |]; [| exists 0; lra ..].
  set (m := first (fun l => Rabs (sign a * l))). set (far := 1 + Rabs (m / q)).
  assert (large : 0 < far /\ m / q <= far) by (unfold far; piecewise).
  destruct large as [distant large]. apply div_le in large; [| easy].
  assert (reach far <= q) by (generalize (reach_vanishes far distant); fold m; nra).
  destruct (Continuity.IVT_gen reach (edge a base 1) far q reach_continuous) as (b & _ & value).
  - fold whole. piecewise.
  - now exists b.
Qed.

Variable d : nat.
Hypothesis some : (1 <= d)%nat.
Definition equal_edge j := match j with
  | 1%nat => edge a base 1 | _ => proj1_sig (quantile (whole / INR d * (INR d + 1 - INR j))) end.

Lemma equal_edge_reach j :
  (1 <= j <= d)%nat -> reach (equal_edge j) = whole / INR d * (INR d + 1 - INR j).
Proof.
  intros [low high]. pose proof (le_INR _ _ low) as first_cell. apply le_INR in high.
  change (INR 1) with 1 in first_cell. pose proof whole_pos.
  assert (0 < whole / INR d) by (apply Rdiv_lt_0_compat; lra).
  assert (whole / INR d * INR d = whole) by (field; lra).
  destruct j as [| [| j]]; [lia | simpl; fold whole; lra |].
  apply (proj2_sig (quantile _)). nra.
Qed.

Lemma equal_edge_rises j : (1 <= j < d)%nat -> equal_edge j < equal_edge (S j).
Proof.
  intro range. apply Rnot_le_lt. intro order. apply reach_falls in order.
  rewrite !equal_edge_reach, S_INR in order by lia.
  generalize (Rdiv_lt_0_compat _ _ whole_pos (lt_0_INR d some)). lra.
Qed.
End Side.

Variable d : nat.
Hypothesis some : (1 <= d)%nat.
Let s := with_design {| levels := d; upper := equal_edge Up d; lower := equal_edge Down d |}.

Lemma equal_valid : valid s.
Proof. apply valid_by_density; [easy | now intros [] | intros []; now apply equal_edge_rises]. Qed.

Lemma equal_chance a j : (1 <= j <= d)%nat -> cell_chance a s j = whole a / INR d.
Proof.
  intro range. pose (first f := at_message (toward a) s f 0).
  assert (exit_law : expectation (fun u => u) first)
    by apply (first_law equal_valid (toward_law a)).
  assert (reaches : forall i, (1 <= i <= d)%nat ->
    first (fun l => indicator (leb (edge a s i) (sign a * l))) =
      whole a / INR d * (INR d + 1 - INR i)).
  { intros i within. rewrite <- equal_edge_reach by easy. now destruct a. }
  transitivity (first (fun l => indicator (leb (edge a s j) (sign a * l))
    - indicator (j <? d) * indicator (leb (edge a s (S j)) (sign a * l)))).
  - unfold cell_chance, chance, first. apply at_message_ext. intros l _.
    assert (rising : forall b i, (1 <= i < d)%nat -> edge b s i < edge b s (S i))
      by (intros []; now apply equal_edge_rises).
    generalize (message_letter equal_valid a j l range) (rising a j).
    generalize (lands_in_cell s (threshold_pos equal_valid) rising a j l range).
    change (levels s) with d. assert (1 <= j)%nat by lia.
    destruct (Z.eqb_spec (message s l) (letter a j)), (Nat.ltb_spec j d) as [inner | last],
      (leb_spec (edge a s j) (sign a * l)), (leb_spec (edge a s (S j)) (sign a * l));
      try apply Nat.le_ngt in last; cbn [indicator]; try lra; intuition lra.
  - linearity exit_law. rewrite reaches by easy. destruct (Nat.ltb_spec j d); cbn [indicator].
    + rewrite reaches, S_INR by lia. ring.
    + replace j with d by lia. ring.
Qed.

Theorem equal_design : exists s, Einf s = E /\ levels s = d /\ upper s 1 = A /\ lower s 1 = B /\
  valid s /\ equal_cells s.
Proof.
  exists s. do 4 (split; [easy |]). split; [apply equal_valid |]. intros j range.
  split; etransitivity.
  - now apply (equal_chance Up).
  - symmetry. apply (equal_chance Up 1). lia.
  - now apply (equal_chance Down).
  - symmetry. apply (equal_chance Down 1). lia.
Qed.
End Density.
