(** Means over independent coordinates. *)
From DCusum Require Export Means.

(** If g of each coordinate is integrable, then so is this. *)
Definition norm (g : R -> R) (K : nat) (x : nat -> R) : R := Sum K (fun k => Rabs (g (x k))).

Lemma norm_nonneg g K x : 0 <= norm g K x.
Proof. apply Sum_nonneg. intros. apply Rabs_pos. Qed.

Lemma dominated_coordinate g K k f :
  (k < K)%nat -> dominated g f -> dominated (norm g K) (fun x => f (x k)).
Proof.
  intros within of_f. apply (dominated_compose _ g f (fun x => x k) of_f).
  apply (dominated_le _ _ _ (dominated_self _)). intro x.
  rewrite (Rabs_pos_eq _ (norm_nonneg g K x)).
  apply (Sum_term K (fun k => Rabs (g (x k)))); auto using Rabs_pos.
Qed.

Lemma dominated_increment K k : (k < K)%nat -> dominated (norm (fun u => u) K) (fun x => x k).
Proof. intro. apply (dominated_coordinate _ K k (fun u => u)); [easy | dom]. Qed.

Lemma dominated_total K : dominated (norm (fun u => u) K) (Sum K).
Proof. apply (dominated_Sum _ K (fun k x => x k)), dominated_increment. Qed.
#[export] Hint Resolve dominated_increment dominated_total : dom.

Section Independent.
Context {g : R -> R} {E : nat -> mean R}.

Lemma independent_law K :
  (forall k, (k < K)%nat -> expectation g (E k)) -> expectation (norm g K) (independent E K).
Proof.
  induction K as [| K IH]; intro laws; [apply expectation_point |].
  assert (rest : expectation (norm g K) (independent E K)) by auto.
  assert (grows : forall x a, norm g (S K) (update x K a) = norm g K x + Rabs (g a)).
  { intros. apply (Sum_update (fun _ a => Rabs (g a))). }
  apply (@expectation_two_stages _ _ g _ (E K)
           (fun a F => independent E K (fun x => F (update x K a)))); [| | auto].
  - intro a. apply (expectation_image rest).
    apply dominated_le with (fun x => norm g K x + Rabs (g a)); [dom |].
    intro. rewrite grows. lra.
  - apply dominated_le with (fun a => independent E K (norm g K) + Rabs (g a)); [dom |].
    intro a. rewrite (mean_ext _ _ (fun x => norm g K x + Rabs (g a))); [linearity rest; lra |].
    intro. now rewrite Rabs_pos_eq by apply norm_nonneg.
Qed.

(** Each coordinate has its own law. *)
Lemma independent_coordinate K k f : (forall k, (k < K)%nat -> expectation g (E k)) ->
  (k < K)%nat -> independent E K (fun x => f (x k)) = E k f.
Proof.
  intros laws within. induction within as [| K within IH]; simpl.
  - apply mean_ext. intro a. rewrite (mean_ext _ _ (fun _ => f a)).
    + apply (mean_const (independent_law k ltac:(auto))).
    + intro. now rewrite update_same.
  - rewrite (mean_ext _ _ (fun _ => E k f)); [apply (mean_const (laws K ltac:(auto))) |].
    intro a. rewrite <- IH by auto. apply mean_ext. intro. now rewrite update_below.
Qed.

Lemma independent_Sum K f : (forall k, (k < K)%nat -> expectation g (E k)) ->
  (forall k, (k < K)%nat -> dominated g (f k)) ->
  independent E K (fun x => Sum K (fun k => f k (x k))) = Sum K (fun k => E k (f k)).
Proof.
  intros laws terms. rewrite (mean_Sum (independent_law K laws)).
  - apply Sum_ext. intros. now apply independent_coordinate.
  - auto using dominated_coordinate.
Qed.

Lemma independent_Prod K f : (forall k, (k < K)%nat -> expectation g (E k)) ->
  (forall k, (k < K)%nat -> bounded (f k)) ->
  independent E K (fun x => Prod K (fun k => f k (x k))) = Prod K (fun k => E k (f k)).
Proof.
  induction K as [| K IH]; intros laws factors; [easy |]. cbn [independent].
  rewrite (mean_ext _ _ (fun a => Prod K (fun k => E k (f k)) * f K a)).
  - now rewrite (mean_scal (laws K ltac:(auto))) by dom.
  - intro a. rewrite <- IH, <- (mean_scal_r (independent_law K ltac:(auto))) by first [dom | auto].
    apply mean_ext. intro. apply Prod_update.
Qed.

(** If each coordinate is a with chance at least p, all are with chance at least the product. *)
Lemma independent_atom K a p : (forall k, (k < K)%nat -> expectation g (E k)) ->
  (forall k, (k < K)%nat -> 0 <= p k) ->
  (forall k f, (k < K)%nat -> bounded f -> (forall x, 0 <= f x) -> p k * f a <= E k f) ->
  forall F, bounded F -> (forall x, 0 <= F x) ->
  Prod K p * F (fun k => if Nat.ltb k K then a else 0) <= independent E K F.
Proof.
  induction K as [| K IH]; intros laws signs atoms F of_F sign; [simpl; lra |].
  assert (rest : expectation (norm g K) (independent E K)) by (apply independent_law; auto).
  cbn [independent Prod]. eapply Rle_trans; [| apply atoms; [lia | |]].
  - rewrite (Rmult_comm _ (p K)), Rmult_assoc. apply Rmult_le_compat_l; [auto |].
    eapply Rle_trans; [| apply IH; auto using bounded_compose].
    apply Req_le. do 2 f_equal. apply functional_extensionality. intro k. unfold update.
    destruct (Nat.ltb_spec k (S K)), (Nat.eqb_spec k K), (Nat.ltb_spec k K); easy || lia.
  - destruct of_F as [C below]. exists C. intro. now apply (mean_abs_at_most rest).
  - intro. apply (mean_at_least rest); [dom | easy].
Qed.
End Independent.
