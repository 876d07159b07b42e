(** Sums over messages as martingales. The [credit] is what the unfinished message will bring,
    less the mean rate times the wait for it. Adding it makes every step gain that rate. *)
From DCusum Require Export Chain.

Definition rate E (s : sensor) (f : R -> R) : R := at_message E s f 0 / wait E s 0.
Definition credit E (s : sensor) (f : R -> R) (l : R) : R :=
  at_message E s f (kept s l) - rate E s f * wait E s (kept s l).

Section Sensor.
Context {s : sensor} (ok : valid s) {E : sensor -> mean R} (which : either_law E).
Variable f : R -> R.
Hypothesis of_f : dominated (fun u => u) f.

Lemma rate_wait : rate E s f * wait E s 0 = at_message E s f 0.
Proof. unfold rate. field. generalize (wait_range ok which 0 (inside_zero ok)). lra. Qed.

Lemma credit_fresh l : kept s l = 0 -> credit E s f l = 0.
Proof. unfold credit. intros ->. rewrite rate_wait. ring. Qed.

Lemma credit_bounded : bounded (credit E s f).
Proof.
  pose proof (bounded_kept s _ (fun l => l) ok (at_message_bounded ok which f of_f)).
  pose proof (bounded_kept s _ (fun l => l) ok (wait_bounded ok which)). unfold credit. dom.
Qed.

Lemma credit_step l : (forall m, inside s m = true -> f m = 0) ->
  E s (fun u => f (kept s l + u) + credit E s f (kept s l + u)) = credit E s f l + rate E s f.
Proof.
  intro quiet. unfold credit at 2. generalize (inside_kept ok l). generalize (kept s l).
  intros x place.
  rewrite (at_message_step ok which f x), (wait_step ok which x) by easy.
  rewrite (mean_ext _ _ (fun u => - rate E s f * (if inside s (x + u) then wait E s (x + u) else 0)
    + (if inside s (x + u) then at_message E s f (x + u) else f (x + u)))).
  - rewrite (mean_linear _ _ (sensor_law ok which)); [simpl; ring | |].
    + apply bounded_dominated, bounded_if_inside, (wait_bounded ok which).
    + now apply dominated_if_inside; [apply (at_message_bounded ok which) |].
  - intro u. destruct (inside s (x + u)) eqn:next.
    + unfold credit. rewrite quiet, kept_inside by easy. ring.
    + rewrite credit_fresh; [ring | unfold kept; now rewrite next].
Qed.
End Sensor.

Definition credits E (net : network) (l : nat -> R) : R :=
  Sum (size net) (fun k => credit E (net k) (l_tilde (net k)) (l k)).

Section Network.
Context {net : network} (ok : valid_network net) {E : sensor -> mean R} (which : either_law E).

Lemma worth_credit_bounded k : (k < size net)%nat -> bounded (credit E (net k) (l_tilde (net k))).
Proof. intro within. pose proof (member_valid ok within). apply credit_bounded; auto. dom. Qed.

Lemma credits_bounded : bounded (credits E net).
Proof. apply bounded_Sum. intros. now apply bounded_compose, worth_credit_bounded. Qed.

Lemma credits_zero : credits E net (fun _ => 0) = 0.
Proof.
  etransitivity; [| apply (Sum_zero (size net))]. apply Sum_ext. intros k within.
  apply (credit_fresh (member_valid ok within) which), kept_zero.
Qed.

Lemma credits_step l :
  step net E (fun u => gain net (gather net l u))
    + step net E (fun u => credits E net (gather net l u))
  = credits E net l + total net (fun s => rate E s (l_tilde s)).
Proof.
  pose proof credits_bounded. pose proof (gain_bounded ok).
  rewrite <- (mean_plus (step_law ok which)) by dom.
  erewrite mean_ext by (intro; symmetry; apply Sum_plus). cbv beta.
  rewrite (step_Sum ok
    (fun k m => l_tilde (net k) m + credit E (net k) (l_tilde (net k)) m) l which).
  - unfold credits, total. rewrite <- Sum_plus. apply Sum_ext. intros k within.
    pose proof (member_valid ok within). apply credit_step; auto using l_tilde_silent. dom.
  - intros k within. generalize (member_valid ok within) (worth_credit_bounded k within). dom.
Qed.

(** The states that the chain can be in when it stops, or before. *)
Definition in_range (nu : R) (state : R * (nat -> R)) := 0 <= fst state <= nu + total net V_top.

Lemma in_range_closed nu state u :
  in_range nu state -> reached nu state = false -> in_range nu (advance net state u).
Proof.
  destruct state as [y l]. rewrite reached_iff. unfold in_range, advance. cbn [fst snd].
  generalize (gain_range ok (gather net l u)) (total_V_pos ok). piecewise.
Qed.
End Network.
