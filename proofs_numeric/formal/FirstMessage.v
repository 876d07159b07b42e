(** The law of ℓ, what a sensor has gathered when it next speaks. *)
From DCusum Require Export Silence.

Lemma at_message_ext {E} {s : sensor} f g x :
  (forall l, inside s l = false -> f l = g l) -> at_message E s f x = at_message E s g x.
Proof.
  intro same. change (until_message E s (leaving E s f) x = until_message E s (leaving E s g) x).
  f_equal. apply functional_extensionality. intro y.
  apply (mean_ext (E s)). intro u. destruct (inside s (y + u)) eqn:next; auto.
Qed.

Section Sensor.
Context {s : sensor} (ok : valid s) {E : sensor -> mean R} (which : either_law E).
Let law := sensor_law ok which.
Notation at_message := (at_message E s).
Notation has_mean := (dominated (fun u : R => u)).

Lemma at_message_until f : at_message f = until_message E s (leaving E s f).
Proof. reflexivity. Qed.

Lemma leaving_bound : exists M, forall f C x, (forall l, Rabs (f l) <= C * (1 + Rabs l)) ->
  inside s x = true -> Rabs (leaving E s f x) <= C * M.
Proof.
  exists (1 + upper s 1 + lower s 1 + E s Rabs). intros f C x below place.
  assert (sign : 0 <= C) by (generalize (below 0) (Rabs_pos (f 0)); rewrite Rabs_R0; lra).
  apply inside_iff in place. destruct (positive_thresholds s ok). eapply Rle_trans.
  - apply (mean_abs_le law _ (fun u => C * (1 + upper s 1 + lower s 1 + Rabs u))); [dom |].
    intro u. apply Rle_trans with (C * (1 + Rabs (x + u))).
    + destruct (inside s (x + u)); [rewrite Rabs_R0; apply Rmult_le_pos; piecewise | apply below].
    + apply Rmult_le_compat_l; piecewise.
  - linearity law. lra.
Qed.

Lemma leaving_bounded f : has_mean f -> bounded_inside s (leaving E s f).
Proof. intros [C of_f]. destruct leaving_bound as [M below]. exists (C * M). auto. Qed.

Lemma leaving_linear a f g x : has_mean f -> has_mean g ->
  leaving E s (fun l => a * f l + g l) x = a * leaving E s f x + leaving E s g x.
Proof.
  intros of_f of_g. unfold leaving. rewrite <- (mean_linear _ _ law) by dom.
  apply mean_ext. intro u. destruct (inside s (x + u)); ring.
Qed.

Lemma leaving_le f g x : has_mean f -> has_mean g ->
  (forall l, inside s l = false -> f l <= g l) -> leaving E s f x <= leaving E s g x.
Proof.
  intros of_f of_g below. apply (mean_mono law); [| dom | dom].
  intro u. destruct (inside s (x + u)) eqn:next; [lra | auto].
Qed.

(** In one step a sensor either speaks or stays silent. *)
Lemma speaks_or_not v f x : bounded_inside s v -> has_mean f ->
  E s (fun u => if inside s (x + u) then v (x + u) else f (x + u))
  = leaving E s f x + silent E s 1 v x.
Proof.
  intros of_v of_f. unfold leaving. simpl.
  rewrite <- (mean_plus law); [| dom | now apply bounded_dominated, bounded_if_inside].
  apply mean_ext. intro u. destruct (inside s (x + u)); ring.
Qed.

Lemma at_message_bounded f : has_mean f -> bounded_inside s (at_message f).
Proof. intro. now apply (until_bounded ok which), leaving_bounded. Qed.

Lemma at_message_step f x : has_mean f -> inside s x = true -> at_message f x
  = E s (fun u => if inside s (x + u) then at_message f (x + u) else f (x + u)).
Proof.
  intros of_f place. rewrite speaks_or_not by auto using at_message_bounded.
  apply (until_step ok which (leaving E s f)); auto using leaving_bounded.
Qed.

Section Comparison.
Variables (f v : R -> R) (x : R).
Hypotheses (of_f : has_mean f) (of_v : bounded_inside s v) (place : inside s x = true).
Notation one_step y := (E s (fun u => if inside s (y + u) then v (y + u) else f (y + u))).

Lemma at_message_at_most : (forall y, inside s y = true -> one_step y <= v y) ->
  at_message f x <= v x.
Proof.
  intro falls. apply (until_at_most ok which (leaving E s f)); auto using leaving_bounded.
  intros. rewrite <- speaks_or_not; auto.
Qed.

Lemma at_message_unique : (forall y, inside s y = true -> v y = one_step y) -> at_message f x = v x.
Proof.
  intro solves. apply (until_unique ok which (leaving E s f)); auto using leaving_bounded.
  intros. rewrite <- speaks_or_not; auto.
Qed.
End Comparison.

(** Only the values of f beyond the thresholds matter. *)
Lemma at_message_le f g x : has_mean f -> has_mean g -> inside s x = true ->
  (forall l, inside s l = false -> f l <= g l) -> at_message f x <= at_message g x.
Proof.
  intros. rewrite !at_message_until.
  apply (until_le ok which); auto using leaving_bounded, leaving_le.
Qed.

(** A message does come: these means are those of a law. *)
Lemma at_message_law x : inside s x = true -> expectation (fun u => u) (fun f => at_message f x).
Proof.
  intro place. split.
  - apply (at_message_unique _ (fun _ => 1)); [dom | auto with dom | easy |].
    intros y _. rewrite (mean_ext _ _ (fun _ => 1)); [now rewrite (mean_const law) |].
    intro u. now destruct (inside s (y + u)).
  - intros a f g of_f of_g. rewrite !at_message_until.
    rewrite <- (until_linear ok which) by auto using leaving_bounded.
    apply until_ext; auto using leaving_linear.
  - intros. now apply at_message_le.
Qed.

(** Wald's identity for one message. *)
Lemma at_message_wald x :
  inside s x = true -> at_message (fun l => l) x = E s (fun u => u) * wait E s x + x.
Proof.
  intro place. pose proof (wait_bounded ok which) as of_wait.
  assert (bounded_inside s (fun x => x)) by (apply dominated_bounded_inside; dom).
  apply (at_message_unique _ (fun x => E s (fun u => u) * wait E s x + x)); auto with dom; [dom |].
  intros y within. pose proof (bounded_if_inside s _ (fun u => y + u) of_wait).
  cbv beta in *.
  rewrite (mean_ext _ (fun u => if inside s (y + u) then _ else _) (fun u =>
    E s (fun u => u) * (if inside s (y + u) then wait E s (y + u) else 0) + (y + u))).
  - linearity law. rewrite (wait_step ok which y within). simpl. ring.
  - intro u. destruct (inside s (y + u)); ring.
Qed.

(** The mean of a function of the message is a sum over the alphabet. *)
Lemma at_message_letters f : at_message (fun l => f (message s l)) 0
  = Sum_over (alphabet s) (fun z => f z * chance E s z).
Proof.
  pose proof (at_message_law 0 (inside_zero ok)) as first.
  rewrite (at_message_ext _
    (fun l => Sum_over (alphabet s) (fun z => f z * indicator (Z.eqb (message s l) z)))).
  - rewrite (mean_Sum_over first) by dom. apply Sum_over_ext. intros z _. apply (mean_scal first).
    dom.
  - intros l place. rewrite Sum_over_pick; auto using alphabet_distinct, message_in_alphabet.
Qed.

Lemma chances_add_up : Sum_over (alphabet s) (chance E s) = 1.
Proof.
  rewrite <- (mean_const (at_message_law 0 (inside_zero ok)) 1), (at_message_letters (fun _ => 1)).
  apply Sum_over_ext. intros. ring.
Qed.
End Sensor.

(** The change of measure at the time of a message. *)
Lemma at_message_tilt {s} (ok : valid s) f x :
  dominated (fun u => u) f -> dominated (fun u => u) (fun l => exp l * f l) -> inside s x = true ->
  at_message E0 s f x = exp (- x) * at_message Einf s (fun l => exp l * f l) x.
Proof.
  intros of_f of_tilted place. set (tilted := fun l => exp l * f l) in *.
  pose proof (at_message_bounded ok before tilted of_tilted) as of_mean.
  apply (at_message_unique ok after f (fun x => exp (- x) * at_message Einf s tilted x)); try easy.
  - destruct of_mean as [C below]. exists (exp (lower s 1) * C). intros y within.
    rewrite Rabs_mult. apply Rmult_le_compat; auto using Rabs_pos. apply inside_iff in within.
    rewrite Rabs_pos_eq by (left; apply exp_pos). apply exp_le. lra.
  - intros y within. rewrite (at_message_step ok before tilted y) by easy.
    rewrite <- (mean_scal (sensor_law ok before)) by now apply dominated_if_inside.
    apply (mean_ext (Einf s)). intro u. destruct (inside s (y + u)); unfold tilted;
      rewrite <- !Rmult_assoc, <- !exp_plus; do 2 f_equal; ring.
Qed.

(** By (3.13), e^ℓ̃ has mean 1 before the change. *)
Lemma exp_l_tilde_mean {s} (ok : valid s) : at_message Einf s (fun l => exp (l_tilde s l)) 0 = 1.
Proof.
  rewrite (at_message_ext _ (fun l => exp (Lambda s (message s l)))).
  - rewrite (at_message_letters ok before (fun z => exp (Lambda s z))),
      <- (chances_add_up ok after).
    apply Sum_over_ext. intros z letter. destruct (messages_occur s ok z letter). unfold Lambda.
    rewrite exp_ln by now apply Rdiv_lt_0_compat. field. lra.
  - intros l place. unfold l_tilde, sent. now rewrite place.
Qed.
