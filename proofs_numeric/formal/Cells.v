(** The cells of (3.2) on either side, and the law of ℓ within one cell. *)
From DCusum Require Export Worth.

Notation has_mean := (dominated (fun u : R => u)).

Lemma toward_law a : either_law (toward a).
Proof. destruct a; [apply after | apply before]. Qed.

(** f(ℓ) if the message is z, and 0 otherwise. *)
Definition on_message (s : sensor) z (f : R -> R) l := if Z.eqb (message s l) z then f l else 0.
(** The chance of the j-th cell, and of any cell of that side. *)
Notation cell_chance a s j := (chance (toward a) s (letter a j)).
Definition side_chance a s :=
  at_message (toward a) s (fun l => indicator (leb (edge a s 1) (sign a * l))) 0.

Lemma on_message_has_mean s z f : has_mean f -> has_mean (on_message s z f).
Proof. intro. unfold on_message. dom. Qed.
#[export] Hint Resolve on_message_has_mean : dom.

Lemma Sum_over_seq d f : Sum_over (seq 1 d) f = Sum d (fun i => f (S i)).
Proof. induction d as [| d IH]; [easy |]. rewrite seq_S, Sum_over_app, IH. simpl. ring. Qed.

Lemma letter_in_alphabet a (s : sensor) j :
  (1 <= j <= levels s)%nat -> In (letter a j) (alphabet s).
Proof. rewrite in_alphabet. destruct a; simpl; lia. Qed.

Lemma alphabet_letters (s : sensor) z :
  In z (alphabet s) -> exists a j, (1 <= j <= levels s)%nat /\ z = letter a j.
Proof.
  rewrite in_alphabet. intro range.
  exists (if (0 <? z)%Z then Up else Down), (Z.abs_nat z). destruct (Z.ltb_spec 0 z); simpl; lia.
Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).
Notation d := (levels s).

Lemma first_law {E} : either_law E -> expectation (fun u => u) (fun f => at_message E s f 0).
Proof. intro which. apply (at_message_law ok which), (inside_zero ok). Qed.

Lemma first_le {E} f g : either_law E -> (forall l, f l <= g l) -> has_mean f -> has_mean g ->
  at_message E s f 0 <= at_message E s g 0.
Proof. intro which. apply (mean_mono (first_law which)). Qed.

Lemma first_scal {E} c f g : either_law E -> (forall l, f l = c * g l) -> has_mean g ->
  at_message E s f 0 = c * at_message E s g 0.
Proof.
  intros which same of_g. rewrite <- (mean_scal (first_law which)) by easy.
  now apply at_message_ext.
Qed.

(** A mean is the sum of its parts on the 2 d messages. *)
Lemma by_messages {E} f : either_law E -> has_mean f -> at_message E s f 0 = Sum d (fun i =>
  at_message E s (on_message s (letter Up (S i)) f) 0
  + at_message E s (on_message s (letter Down (S i)) f) 0).
Proof.
  intros which of_f.
  rewrite (at_message_ext f (fun l => Sum_over (alphabet s) (fun z => on_message s z f l))).
  - rewrite (mean_Sum_over (first_law which) _ (fun z => on_message s z f)) by dom. unfold alphabet.
    rewrite Sum_over_flat_map, Sum_over_seq. apply Sum_ext. intros. cbn [Sum_over letter]. ring.
  - intros l place.
    rewrite <- (Sum_over_pick (alphabet s) (message s l) (fun _ => f l)) at 1
      by auto using alphabet_distinct, message_in_alphabet.
    apply Sum_over_ext. intros z _. unfold on_message. destruct (Z.eqb _ z); simpl; ring.
Qed.

Lemma threshold_pos a : 0 < edge a s 1.
Proof. destruct a; apply ok. Qed.

Lemma edge_ge a j : (1 <= j <= d)%nat -> edge a s 1 <= edge a s j.
Proof. intro range. destruct a; apply (edges_rise ok 1 j); lia. Qed.

Lemma message_letter a j l : (1 <= j <= d)%nat -> message s l = letter a j ->
  edge a s j <= sign a * l /\ ((j < d)%nat -> sign a * l < edge a s (S j)).
Proof.
  intros [first _] same. destruct a; cbn [sign edge].
  - rewrite Rmult_1_l. now apply upper_cell.
  - replace (-1 * l) with (- l) by ring. now apply lower_cell.
Qed.

Lemma side_chance_range a : 0 <= side_chance a s <= 1.
Proof. apply (mean_between (first_law (toward_law a))). intro. apply indicator_range. Qed.

Lemma side_chance_sum a : side_chance a s = Sum d (fun i => cell_chance a s (S i)).
Proof.
  unfold side_chance. rewrite (by_messages _ (toward_law a)) by dom. apply Sum_ext. intros i within.
  set (reached := fun l => indicator (leb (edge a s 1) (sign a * l))).
  assert (part : forall b, at_message (toward a) s (on_message s (letter b (S i)) reached) 0
    = (1 + sign a * sign b) / 2 * chance (toward a) s (letter b (S i))).
  { intro b. apply (first_scal _ _ _ (toward_law a)); [| dom]. intro l. unfold on_message, reached.
    destruct (Z.eqb_spec (message s l) (letter b (S i))) as [same |]; [| simpl; ring].
    apply message_letter in same as [beyond _]; [| lia].
    generalize (edge_ge b (S i) ltac:(lia)) (threshold_pos Up) (threshold_pos Down).
    destruct (leb_spec (edge a s 1) (sign a * l)), a, b; simpl in *; lra. }
  rewrite !part. destruct a; cbn [sign]; lra.
Qed.

(** By (3.8), each cell has a d-th of its side's chance. *)
Lemma equal_share a j :
  equal_cells s -> (1 <= j <= d)%nat -> side_chance a s = INR d * cell_chance a s j.
Proof.
  intros equal range. rewrite side_chance_sum, <- Sum_const. apply Sum_ext. intros i within.
  generalize (equal j range) (equal (S i) ltac:(lia)). destruct a; cbn [toward letter]; lra.
Qed.

Section OneCell.
Variables (a : side) (j : nat).
Hypothesis range : (1 <= j <= d)%nat.

Lemma cell_chance_pos : 0 < cell_chance a s j.
Proof. destruct (messages_occur s ok _ (letter_in_alphabet a s j range)). now destruct a. Qed.

(** The part of a mean that falls on this cell. *)
Lemma cell_part f g : (forall l, message s l = letter a j -> g l = f (sign a * l - edge a s j)) ->
  at_message (toward a) s (on_message s (letter a j) g) 0 = cell_chance a s j * in_cell a s j f.
Proof.
  intro same. unfold in_cell. pose proof cell_chance_pos. field_simplify; [| lra].
  apply at_message_ext. intros l _. unfold on_message.
  destruct (Z.eqb_spec (message s l) (letter a j)); auto.
Qed.

Lemma in_cell_ext f g : (forall v, 0 <= v -> f v = g v) -> in_cell a s j f = in_cell a s j g.
Proof.
  intro same. unfold in_cell. f_equal. apply at_message_ext. intros l _.
  destruct (Z.eqb_spec (message s l) (letter a j)) as [here |]; [| easy].
  apply same. generalize (message_letter a j l range here). lra.
Qed.

Lemma in_cell_le f g : has_mean f -> has_mean g ->
  (forall v, 0 <= v -> ((j < d)%nat -> v < edge a s (S j) - edge a s j) -> f v <= g v) ->
  in_cell a s j f <= in_cell a s j g.
Proof.
  intros of_f of_g below.
  apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat, cell_chance_pos |].
  apply (first_le _ _ (toward_law a)); [| dom | dom]. intro l.
  destruct (Z.eqb_spec (message s l) (letter a j)) as [here |]; [| lra].
  destruct (message_letter a j l range here) as [own next].
  apply below; [| intro inner; specialize (next inner)]; lra.
Qed.

Lemma in_cell_law : expectation (fun u => u) (in_cell a s j).
Proof.
  pose proof cell_chance_pos. split.
  - change (cell_chance a s j / cell_chance a s j = 1). field. lra.
  - intros c f g of_f of_g. unfold in_cell, Rdiv.
    rewrite <- Rmult_assoc, <- Rmult_plus_distr_r, <- (mean_linear _ _ (first_law (toward_law a)))
      by dom.
    f_equal. apply at_message_ext. intros l _. destruct (Z.eqb _ _); ring.
  - intros. now apply in_cell_le.
Qed.
End OneCell.
End Sensor.
