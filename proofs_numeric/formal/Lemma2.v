(** Lemma 2: a message is worth its cell's edge and a correction, which is small. *)
From DCusum Require Export Overshoot.

(** e^(−v) where v ≥ 0, which is all that a cell sees. *)
Definition decay v := exp (- Rmax 0 v).

Lemma decay_eq v : 0 <= v -> decay v = exp (- v).
Proof. intro. unfold decay. now rewrite Rmax_right. Qed.

Lemma decay_bounded : bounded decay.
Proof.
  apply bounded_between with 0 (exp 0). intro.
  split; [left; apply exp_pos | apply exp_le; piecewise].
Qed.
#[export] Hint Resolve decay_bounded : dom.

Lemma exp_above_tangent x y : exp y * (1 + (x - y)) <= exp x.
Proof.
  replace (exp x) with (exp y * exp (x - y)) by (rewrite <- exp_plus; f_equal; ring).
  apply Rmult_le_compat_l; [left; apply exp_pos | apply exp_tangent].
Qed.

Lemma exp_le_inv x y : exp x <= exp y -> x <= y.
Proof. intro below. apply ln_le in below; [now rewrite !ln_exp in below | apply exp_pos]. Qed.

Lemma epsilon_nonneg s : 0 <= epsilon s.
Proof. unfold epsilon. induction (seq _ _); simpl; piecewise. Qed.

Lemma width_at_most a (s : sensor) j :
  (1 <= j < levels s)%nat -> edge a s (S j) - edge a s j <= epsilon s.
Proof.
  intro range. assert (member : In j (seq 1 (levels s - 1))) by (apply in_seq; lia).
  unfold epsilon. induction (seq _ _) as [| i rest IH]; [easy |]. cbn [map fold_right].
  destruct member as [-> | later]; [| apply (Rle_trans _ _ _ (IH later)), Rmax_r].
  eapply Rle_trans; [| apply Rmax_l]. destruct a; [apply Rmax_l | apply Rmax_r].
Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).

(** The change of measure on one message. *)
Lemma tilt_on_message z f g : has_mean f -> has_mean g ->
  (forall l, message s l = z -> exp l * f l = g l) ->
  at_message E0 s (on_message s z f) 0 = at_message Einf s (on_message s z g) 0.
Proof.
  intros of_f of_g same.
  assert (tilted : (fun l => exp l * on_message s z f l) = on_message s z g).
  { apply functional_extensionality. intro l. unfold on_message.
    destruct (Z.eqb_spec (message s l) z); [auto | ring]. }
  rewrite (at_message_tilt ok), tilted, Ropp_0, exp_0;
    [ring | dom | rewrite tilted; dom | apply (inside_zero ok)].
Qed.

Variables (a : side) (j : nat).
Hypothesis range : (1 <= j <= levels s)%nat.
Let law := in_cell_law ok a j range.
Notation cell_mean := (in_cell a s j).

(** The chance of the message under the other law, in two ways. *)
Lemma other_chance : exp (- (sign a * Lambda s (letter a j))) * cell_chance a s j
  = cell_chance a s j * cell_mean (fun v => exp (- edge a s j) * decay v).
Proof.
  rewrite <- (cell_part ok a j range _
    (fun l => exp (- edge a s j) * decay (sign a * l - edge a s j))) by easy.
  assert (weight : forall l, message s l = letter a j ->
    exp (- edge a s j) * decay (sign a * l - edge a s j) = exp (- (sign a * l))).
  { intros l here. destruct (message_letter ok a j l range here) as [beyond _].
    rewrite decay_eq, <- exp_plus by lra. f_equal. ring. }
  pose proof (exp_Lambda ok _ (letter_in_alphabet a s j range)) as ratio.
  clear law. destruct a; cbn [sign toward] in *.
  - rewrite (tilt_on_message _ _ (fun _ => 1)); [| dom | dom |].
    + rewrite <- ratio, <- Rmult_assoc, Rmult_1_l, <- exp_plus, Rplus_opp_l, exp_0. apply Rmult_1_l.
    + intros l here. rewrite weight, Rmult_1_l by easy. apply exp_cancel.
  - rewrite <- (tilt_on_message _ (fun _ => 1)); [| dom | dom |].
    + etransitivity; [| exact ratio]. do 2 f_equal. ring.
    + intros l here. rewrite weight, Rmult_1_r by easy. f_equal. ring.
Qed.

Lemma correction_decay : exp (- correction a s j) = cell_mean decay.
Proof.
  generalize other_chance. linearity law. intro same. pose proof (cell_chance_pos ok a j range).
  apply Rmult_eq_reg_l with (exp (- edge a s j)); [| apply Rgt_not_eq, exp_pos].
  rewrite <- exp_plus. unfold correction.
  replace (- edge a s j + _) with (- (sign a * Lambda s (letter a j))) by ring. nra.
Qed.

(** (3.14) *)
Lemma correction_exp : exp (- correction a s j) = cell_mean (fun v => exp (- v)).
Proof. rewrite correction_decay. apply (in_cell_ext ok a j range), decay_eq. Qed.

(** The correction is positive unless ℓ sits on the cell's edge. *)
Lemma correction_by_chance b : 0 <= b ->
  exp (- correction a s j) <= 1 - (1 - exp (- b)) * cell_mean (fun v => indicator (leb b v)).
Proof.
  intro level. rewrite correction_decay.
  mean_below law (fun v => 1 - (1 - exp (- b)) * indicator (leb b v)); [| linearity law; lra].
  intro v. unfold decay. destruct (leb_spec b v); simpl; ring_simplify.
  - apply exp_le. piecewise.
  - rewrite <- exp_0. apply exp_le. piecewise.
Qed.

Lemma correction_nonneg : 0 <= correction a s j.
Proof.
  generalize (correction_by_chance 0 (Rle_refl 0)) (exp_tangent (- correction a s j)).
  rewrite Ropp_0, exp_0. lra.
Qed.

Lemma correction_pos b :
  0 < b -> 0 < cell_mean (fun v => indicator (leb b v)) -> 0 < correction a s j.
Proof.
  intros level likely. assert (exp (- b) < 1) by (rewrite <- exp_0; apply exp_increasing; lra).
  generalize (correction_by_chance b ltac:(lra)) (exp_tangent (- correction a s j)). nra.
Qed.

Lemma Lambda_at_least : edge a s j <= sign a * Lambda s (letter a j).
Proof. generalize correction_nonneg. unfold correction. lra. Qed.

(** (D.1), by Jensen's inequality. *)
Lemma correction_at_most : correction a s j <= cell_mean (fun v => v).
Proof.
  set (m := cell_mean (fun v => v)). apply Ropp_le_cancel, exp_le_inv. rewrite correction_decay.
  apply Rle_trans with (cell_mean (fun v => exp (- m) * (1 + (- v - - m)))).
  - linearity law. fold m. lra.
  - apply (in_cell_le ok a j range); [dom | dom |]. intros v beyond _. rewrite decay_eq by easy.
    apply exp_above_tangent.
Qed.

Lemma bounded_cell : (j < levels s)%nat -> cell_mean (fun v => v) <= edge a s (S j) - edge a s j.
Proof.
  intro inner. rewrite <- (mean_const law (_ - _)). apply (in_cell_le ok a j range); [dom | dom |].
  intros v _ narrow. left. auto.
Qed.

(** The overshoot on this cell is at most b, and whatever exceeds b on any cell. *)
Lemma cell_overshoot b :
  cell_chance a s j * (edge a s j - edge a s 1 - b + cell_mean (fun v => v)) <= excess a s b.
Proof.
  rewrite <- (mean_const law (_ - b)), <- (mean_plus law) by dom.
  rewrite <- (cell_part ok a j range _ (fun l => sign a * l - edge a s 1 - b)) by (intros; ring).
  apply (first_le ok _ _ (toward_law a)); [| apply on_message_has_mean; dom | dom].
  intro l. unfold on_message. destruct (Z.eqb _ _); piecewise.
Qed.

Lemma overshoot_in_cell b : moments 2 s -> equal_cells s -> 0 <= b ->
  edge a s j - edge a s 1 - b + cell_mean (fun v => v) <= INR (levels s) * tail_term a s b.
Proof.
  intros second equal level. generalize (cell_overshoot b) (excess_at_most ok a second b level).
  rewrite (equal_share ok a j equal range). intros.
  apply Rmult_le_reg_l with (cell_chance a s j); [now apply cell_chance_pos | lra].
Qed.
End Sensor.

Lemma last_in_range {s} : valid s -> (1 <= levels s <= levels s)%nat.
Proof. intro ok. generalize (some_level s ok). lia. Qed.

Lemma last_level_nonneg {s} (ok : valid s) a : 0 <= last_level a s.
Proof. generalize (edge_ge ok a _ (last_in_range ok)). unfold last_level. lra. Qed.

(** (3.15) *)
Lemma last_cell {s} (ok : valid s) a : moments 2 s -> equal_cells s ->
  in_cell a s (levels s) (fun v => v) <= INR (levels s) * tail_term a s (last_level a s).
Proof.
  intros second equal.
  generalize (overshoot_in_cell ok a _ (last_in_range ok) _ second equal (last_level_nonneg ok a)).
  unfold last_level. lra.
Qed.
