(** Sums of products over the sensors. The center sees finitely many messages, so every mean that
    concerns it is such a sum. That is how facts about one sensor pass to the network. *)
From DCusum Require Export Chain.

Inductive separable (factor : nat -> (R -> R) -> Prop) (K : nat) : ((nat -> R) -> R) -> Prop :=
| product f : (forall k, (k < K)%nat -> factor k (f k)) ->
    separable factor K (fun l => Prod K (fun k => f k (l k)))
| sum F G : separable factor K F -> separable factor K G -> separable factor K (fun l => F l + G l).

Lemma separable_ext {factor K} F G :
  separable factor K F -> (forall l, F l = G l) -> separable factor K G.
Proof. intros of_F same. now rewrite <- (functional_extensionality _ _ same). Qed.

Lemma Prod_one_factor K i c f : (i < K)%nat ->
  Prod K (fun k => if Nat.eqb k i then c * f k else f k) = c * Prod K f.
Proof.
  induction 1 as [| K within IH]; simpl.
  - rewrite Nat.eqb_refl, (Prod_ext i _ f); [ring |].
    intros k below. destruct (Nat.eqb_spec k i); [lia | easy].
  - rewrite IH. destruct (Nat.eqb_spec K i); [lia | ring].
Qed.

Lemma separable_times (factor : nat -> (R -> R) -> Prop) K i (g : R -> R) F : (i < K)%nat ->
  (forall f, factor i f -> factor i (fun l => g l * f l)) ->
  separable factor K F -> separable factor K (fun l => g (l i) * F l).
Proof.
  intros within closed. induction 1 as [f factors | F G _ of_F _ of_G].
  - eapply separable_ext.
    + apply (product _ _ (fun k => if Nat.eqb k i then fun l => g l * f k l else f k)).
      intros k below. destruct (Nat.eqb_spec k i) as [-> |]; auto.
    + intro l. rewrite <- (Prod_one_factor K i) by easy. apply Prod_ext. intros k _.
      now destruct (Nat.eqb_spec k i) as [-> |].
  - apply (separable_ext _ _ (sum _ _ _ _ of_F of_G)). intro. ring.
Qed.

(** What a class of factors must allow: weighing by the message, and taking one more step. *)
Record stable (s : sensor) (factor : (R -> R) -> Prop) : Prop := {
  factor_bounded f : factor f -> bounded f;
  factor_one : factor (fun _ => 1);
  factor_weighed f c (test : Z -> bool) :
    0 <= c -> factor f -> factor (fun l => c * indicator (test (message s l)) * f l);
  factor_step f : factor f -> factor (fun l => Einf s (fun u => f (kept s l + u))) }.

Lemma bounded_stable {s} : valid s -> stable s bounded.
Proof.
  intro ok. split; try solve [dom]. intros f [C below]. exists C. intro.
  now apply (mean_abs_at_most (sensor_law ok before)).
Qed.

(** Any function of ℓ̃ is a finite sum over the messages, silence being the message 0. *)
Lemma split_on_message {s} (ok : valid s) (b : R -> R) l : b (l_tilde s l)
  = indicator (Z.eqb (message s l) 0) * b 0
    + Sum_over (alphabet s) (fun z => b (Lambda s z) * indicator (Z.eqb (message s l) z)).
Proof.
  unfold l_tilde, sent. destruct (inside s l) eqn:place.
  - rewrite (message_silent ok l place), (Sum_over_ext _ _ (fun _ => 0 * 0)), Sum_over_scal.
    + simpl. ring.
    + intros z letter. apply in_alphabet in letter. destruct (Z.eqb_spec 0 z); [lia | simpl; ring].
  - pose proof (message_in_alphabet ok l place) as letter.
    rewrite Sum_over_pick by auto using alphabet_distinct. apply in_alphabet in letter.
    destruct (Z.eqb_spec (message s l) 0); [lia | simpl; ring].
Qed.

Section Network.
Context {net : network} (ok : valid_network net) {factor : nat -> (R -> R) -> Prop}.
Hypothesis stability : forall k, (k < size net)%nat -> stable (net k) (factor k).
Notation K := (size net).
Notation separable := (separable factor K).

Lemma separable_bounded F : separable F -> bounded F.
Proof.
  induction 1 as [f factors | F G _ of_F _ of_G]; [| dom]. apply bounded_Prod. intros k within.
  apply (bounded_compose (f k)), (stability k within), factors, within.
Qed.

Lemma separable_weighed i c test F : (i < K)%nat -> 0 <= c -> separable F ->
  separable (fun l => c * indicator (test (message (net i) (l i))) * F l).
Proof.
  intros within sign. apply (separable_times _ _ i (fun l => c * indicator (test (message _ l)))).
  - easy.
  - intro. now apply (factor_weighed _ _ (stability i within)).
Qed.

Lemma separable_scal c F : 0 <= c -> separable F -> separable (fun l => c * F l).
Proof.
  intros sign of_F. eapply separable_ext.
  - apply (separable_weighed O c (fun _ => true) F); [apply ok | easy | easy].
  - intro. simpl. ring.
Qed.

Lemma separable_const c : 0 <= c -> separable (fun _ => c).
Proof.
  intro sign. eapply separable_ext.
  - apply (separable_scal c); [easy |].
    apply (product _ _ (fun _ _ => 1)). intros. now apply stability.
  - intro. cbv beta. rewrite Prod_one. ring.
Qed.

(** The function may also depend in any way on what the center adds to ũ. *)
Lemma separable_gain (b : R -> (nat -> R) -> R) :
  (forall d, separable (b d)) -> separable (fun l => b (gain net l) l).
Proof.
  unfold gain. enough (partial : forall n, (n <= K)%nat -> forall b, (forall d, separable (b d)) ->
    separable (fun l => b (Sum n (fun k => l_tilde (net k) (l k))) l)) by now apply partial.
  clear b. induction n as [| n IH]; intros within b each; [apply (each 0) |].
  assert (piece : forall z d, separable (fun l =>
    1 * indicator (Z.eqb (message (net n) (l n)) z)
    * b (Sum n (fun k => l_tilde (net k) (l k)) + d) l)).
  { intros z d. apply (separable_weighed n 1 (fun m => Z.eqb m z)); [easy | lra |].
    apply (IH ltac:(lia) (fun e => b (e + d))). intro. apply each. }
  eapply separable_ext; [| intro l; symmetry; cbn [Sum add reals];
    apply (split_on_message (member_valid ok within) (fun d => b (_ + d) l))].
  apply sum; [apply (separable_ext _ _ (piece 0%Z 0)); intro; ring |].
  induction (alphabet (net n)) as [| z rest later]; simpl; [apply separable_const; lra |].
  apply sum; [| easy]. apply (separable_ext _ _ (piece z (Lambda (net n) z))). intro. ring.
Qed.

Lemma separable_has_mean F l :
  separable F -> dominated (step_size net) (fun u => F (gather net l u)).
Proof. intro. now apply bounded_dominated, bounded_compose, separable_bounded. Qed.

Lemma separable_step F :
  separable F -> separable (fun l => step net Einf (fun u => F (gather net l u))).
Proof.
  induction 1 as [f factors | F G of_F step_F of_G step_G].
  - eapply separable_ext.
    + apply (product _ _ (fun k l => Einf (net k) (fun u => f k (kept (net k) l + u)))).
      intros k within. apply (factor_step _ _ (stability k within)), factors, within.
    + intro l. symmetry. apply (step_Prod ok f l before). intros k within.
      apply (stability k within), factors, within.
  - apply (separable_ext _ _ (sum _ _ _ _ step_F step_G)). intro l.
    symmetry. apply (mean_plus (step_law ok before)); now apply separable_has_mean.
Qed.

(** A product exceeds another by a separable amount if each factor exceeds its counterpart. *)
Lemma separable_gap f g : (forall k, (k < K)%nat ->
  factor k (f k) /\ factor k (g k) /\ factor k (fun l => g k l - f k l)) ->
  separable (fun l => Prod K (fun k => g k (l k)) - Prod K (fun k => f k (l k))).
Proof.
  intro factors. set (mixed n k := if Nat.ltb k n then g k else f k).
  enough (partial : forall n, (n <= K)%nat ->
    separable (fun l => Prod K (fun k => mixed n k (l k)) - Prod K (fun k => f k (l k)))).
  { apply (separable_ext _ _ (partial K (le_n _))). intro l. f_equal. apply Prod_ext.
    intros k within. unfold mixed. destruct (Nat.ltb_spec k K); [easy | lia]. }
  induction n as [| n IH]; intro within.
  { apply (separable_ext _ _ (separable_const 0 (Rle_refl 0))). intro. unfold mixed. simpl. ring. }
  set (gap k := if Nat.eqb k n then fun l => g k l - f k l else mixed n k).
  eapply separable_ext; [apply sum; [apply IH; lia | apply (product _ _ gap)] |].
  - intros k below. unfold gap, mixed. destruct (Nat.eqb k n), (Nat.ltb k n); now apply factors.
  - intro l. cbv beta. set (others k := if Nat.eqb k n then 1 else mixed n k (l k)).
    assert (pull : forall h : nat -> R, (forall k, k <> n -> h k = mixed n k (l k)) ->
                   Prod K h = h n * Prod K others).
    { intros h same. rewrite <- (Prod_one_factor K n) by easy. apply Prod_ext. intros k _.
      unfold others. destruct (Nat.eqb_spec k n) as [-> |]; [ring | auto]. }
    rewrite (pull (fun k => mixed n k (l k))), (pull (fun k => gap k (l k))),
      (pull (fun k => mixed (S n) k (l k))); [| | | easy]; unfold gap, mixed.
    + rewrite Nat.eqb_refl, Nat.ltb_irrefl. destruct (Nat.ltb_spec n (S n)); [ring | lia].
    + intros k other. destruct (Nat.ltb_spec k n), (Nat.ltb_spec k (S n)); easy || lia.
    + intros k other. now destruct (Nat.eqb_spec k n).
Qed.
End Network.
