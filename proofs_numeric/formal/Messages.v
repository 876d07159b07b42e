(** Which message a sensor sends, and what it is worth. *)
From DCusum Require Export Means.

Lemma inside_iff (s : design R) l : inside s l = true <-> - lower s 1 < l < upper s 1.
Proof.
  unfold inside. cbn [opp reals].
  destruct (leb_spec (upper s 1) l), (leb_spec (lower s 1) (- l)); simpl; split; easy || lra.
Qed.

Lemma outside_iff (s : design R) l : inside s l = false <-> l <= - lower s 1 \/ upper s 1 <= l.
Proof. rewrite <- Bool.not_true_iff_false, inside_iff. lra. Qed.

(** The cell's own edge is at most l, and all higher edges are above l. *)
Lemma cell_spec (edge : nat -> R) d l : let j := cell edge d l in
  (j <= d)%nat /\ ((1 <= j)%nat -> edge j <= l) /\ forall i, (j < i <= d)%nat -> l < edge i.
Proof.
  induction d as [| d (range & own & higher)]; cbn [cell]; [repeat split; intros; lia |].
  destruct (leb_spec (edge (S d)) l); repeat split; auto; intros i above; [lia |].
  destruct (Nat.eq_dec i (S d)) as [-> | other]; [lra | apply higher; lia].
Qed.

Lemma in_alphabet s z : In z (alphabet s) <-> (1 <= Z.abs z <= Z.of_nat (levels s))%Z.
Proof.
  unfold alphabet. rewrite in_flat_map. split.
  - intros (j & range & member). apply in_seq in range. simpl in member. lia.
  - intro range. exists (Z.abs_nat z). rewrite in_seq. simpl. lia.
Qed.

Lemma alphabet_distinct s : NoDup (alphabet s).
Proof.
  unfold alphabet. generalize O as first. induction (levels s) as [| d IH]; intro first.
  - constructor.
  - cbn [seq flat_map app]. repeat constructor; [| | apply IH]; cbn [In]; rewrite in_flat_map.
    + intros [clash | (j & range & member)]; [| apply in_seq in range; cbn [In] in member]; lia.
    + intros (j & range & member). apply in_seq in range. cbn [In] in member. lia.
Qed.

Lemma Lambda_max_nonneg s : 0 <= Lambda_max s.
Proof. unfold Lambda_max. induction (alphabet s); simpl; piecewise. Qed.

Lemma Lambda_max_ge s z : In z (alphabet s) -> Rabs (Lambda s z) <= Lambda_max s.
Proof.
  unfold Lambda_max. induction (alphabet s) as [| y rest IH]; simpl; [easy |].
  intros [-> | later]; [apply Rmax_l | apply (Rle_trans _ _ _ (IH later)), Rmax_r].
Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).

Lemma inside_zero : inside s 0 = true.
Proof. apply inside_iff. generalize (positive_thresholds s ok). lra. Qed.

Lemma inside_kept l : inside s (kept s l) = true.
Proof. unfold kept. destruct (inside s l) eqn:place; [easy | apply inside_zero]. Qed.

Lemma edges_rise i j : (1 <= i)%nat -> (i <= j)%nat -> (j <= levels s)%nat ->
  upper s i <= upper s j /\ lower s i <= lower s j.
Proof.
  intros first order. induction order as [| j order IH]; intro last; [lra |].
  generalize (rising_edges s ok j ltac:(lia)) (IH ltac:(lia)). lra.
Qed.

(** Each side's cell is 0 exactly when l has not reached that side's threshold. *)
Lemma upper_cell_zero l : cell (upper s) (levels s) l = O <-> l < upper s 1.
Proof.
  destruct (cell_spec (upper s) (levels s) l) as (range & own & higher). split.
  - intro none. apply higher. generalize (some_level s ok). lia.
  - intro below. destruct (cell (upper s) (levels s) l) as [| j]; [easy |].
    generalize (own ltac:(lia)) (edges_rise 1 (S j) ltac:(lia) ltac:(lia) range). lra.
Qed.

Lemma lower_cell_zero l : cell (lower s) (levels s) l = O <-> l < lower s 1.
Proof.
  destruct (cell_spec (lower s) (levels s) l) as (range & own & higher). split.
  - intro none. apply higher. generalize (some_level s ok). lia.
  - intro below. destruct (cell (lower s) (levels s) l) as [| j]; [easy |].
    generalize (own ltac:(lia)) (edges_rise 1 (S j) ltac:(lia) ltac:(lia) range). lra.
Qed.

Lemma message_silent l : inside s l = true -> message s l = 0%Z.
Proof.
  rewrite inside_iff. intro place. unfold message. cbn [opp reals].
  rewrite (proj2 (upper_cell_zero l)), (proj2 (lower_cell_zero (- l))); easy || lra.
Qed.

Lemma message_up l : upper s 1 <= l -> (1 <= message s l <= Z.of_nat (levels s))%Z.
Proof.
  intro place. destruct (positive_thresholds s ok). unfold message. cbn [opp reals].
  rewrite (proj2 (lower_cell_zero (- l))) by lra.
  assert (cell (upper s) (levels s) l <> O) by (rewrite upper_cell_zero; lra).
  destruct (cell_spec (upper s) (levels s) l) as [range _]. lia.
Qed.

Lemma message_down l : l <= - lower s 1 -> (1 <= - message s l <= Z.of_nat (levels s))%Z.
Proof.
  intro place. destruct (positive_thresholds s ok). unfold message. cbn [opp reals].
  rewrite (proj2 (upper_cell_zero l)) by lra.
  assert (cell (lower s) (levels s) (- l) <> O) by (rewrite lower_cell_zero; lra).
  destruct (cell_spec (lower s) (levels s) (- l)) as [range _]. lia.
Qed.

Lemma message_in_alphabet l : inside s l = false -> In (message s l) (alphabet s).
Proof.
  rewrite outside_iff, in_alphabet.
  intros [place | place]; [apply message_down in place | apply message_up in place]; lia.
Qed.

Lemma l_tilde_range l : Rabs (l_tilde s l) <= Lambda_max s.
Proof.
  unfold l_tilde, sent. destruct (inside s l) eqn:place.
  - simpl. rewrite Rabs_R0. apply Lambda_max_nonneg.
  - now apply Lambda_max_ge, message_in_alphabet.
Qed.

Lemma l_tilde_bounded : bounded (l_tilde s).
Proof. exists (Lambda_max s). apply l_tilde_range. Qed.
End Sensor.
#[export] Hint Resolve l_tilde_bounded : dom.

Lemma l_tilde_silent (s : sensor) l : inside s l = true -> l_tilde s l = 0.
Proof. unfold l_tilde, sent. now intros ->. Qed.
