(** The algebra of means, and the tactic [dom], which shows that a function has one. *)
From DCusum Require Export Basics.

Definition bounded {X} (f : X -> R) := exists C, forall x, Rabs (f x) <= C.

Section Closure.
Context {X : Type}.
Implicit Types f g w : X -> R.

Lemma bounded_between f a b : (forall x, a <= f x <= b) -> bounded f.
Proof. intro range. exists (Rabs a + Rabs b). intro x. specialize (range x). piecewise. Qed.

Lemma bounded_const c : bounded (fun _ : X => c).
Proof. exists (Rabs c). intro. lra. Qed.

Lemma bounded_indicator (test : X -> bool) : bounded (fun x => indicator (test x)).
Proof. apply bounded_between with 0 1. intro. apply indicator_range. Qed.

(** Sums, differences, maxima and choices are all no larger than |f| + |g|. *)
Lemma bounded_pair f g h : bounded f -> bounded g ->
  (forall x, Rabs (h x) <= Rabs (f x) + Rabs (g x)) -> bounded h.
Proof.
  intros [A of_f] [B of_g] below. exists (A + B). intro x.
  generalize (of_f x) (of_g x) (below x). lra.
Qed.

Lemma bounded_mult f g : bounded f -> bounded g -> bounded (fun x => f x * g x).
Proof.
  intros [A of_f] [B of_g]. exists (A * B). intro x. rewrite Rabs_mult.
  apply Rmult_le_compat; auto using Rabs_pos.
Qed.

Lemma bounded_exp f : bounded f -> bounded (fun x => exp (f x)).
Proof.
  intros [A of_f]. apply bounded_between with 0 (exp A). intro x. specialize (of_f x).
  split; [left; apply exp_pos | apply exp_le; piecewise].
Qed.

Lemma bounded_compose {Y} (f : Y -> R) (g : X -> Y) : bounded f -> bounded (fun x => f (g x)).
Proof. intros [A of_f]. now exists A. Qed.

Lemma bounded_Sum n (f : nat -> X -> R) :
  (forall k, (k < n)%nat -> bounded (f k)) -> bounded (fun x => Sum n (fun k => f k x)).
Proof.
  induction n; intro terms; simpl; [apply bounded_const |].
  eapply bounded_pair; [apply IHn | apply (terms n) | intro; apply Rabs_triang]; auto.
Qed.

Lemma bounded_Prod n (f : nat -> X -> R) :
  (forall k, (k < n)%nat -> bounded (f k)) -> bounded (fun x => Prod n (fun k => f k x)).
Proof. induction n; intro terms; simpl; [apply bounded_const | apply bounded_mult; auto]. Qed.

Lemma dominated_self w : dominated w w.
Proof. exists 1. intro. lra. Qed.

Lemma bounded_dominated w f : bounded f -> dominated w f.
Proof.
  intros [A of_f]. exists A. intro x. generalize (of_f x) (Rabs_pos (f x)) (Rabs_pos (w x)). nra.
Qed.

Lemma dominated_pair w f g h : dominated w f -> dominated w g ->
  (forall x, Rabs (h x) <= Rabs (f x) + Rabs (g x)) -> dominated w h.
Proof.
  intros [A of_f] [B of_g] below. exists (A + B). intro x.
  generalize (of_f x) (of_g x) (below x). lra.
Qed.

Lemma dominated_le w f g : dominated w g -> (forall x, Rabs (f x) <= Rabs (g x)) -> dominated w f.
Proof. intros [B of_g] below. exists B. intro x. generalize (of_g x) (below x). lra. Qed.

Lemma dominated_mult w f g : bounded f -> dominated w g -> dominated w (fun x => f x * g x).
Proof.
  intros [A of_f] [B of_g]. exists (A * B). intro x. rewrite Rabs_mult, Rmult_assoc.
  apply Rmult_le_compat; auto using Rabs_pos.
Qed.

Lemma dominated_mult_r w f g : dominated w f -> bounded g -> dominated w (fun x => f x * g x).
Proof.
  intros of_f of_g. apply (dominated_le _ _ _ (dominated_mult w g f of_g of_f)).
  intro. rewrite Rmult_comm. lra.
Qed.

Lemma dominated_Sum w n (f : nat -> X -> R) :
  (forall k, (k < n)%nat -> dominated w (f k)) -> dominated w (fun x => Sum n (fun k => f k x)).
Proof.
  induction n; intro terms; simpl; [apply bounded_dominated, bounded_const |].
  eapply dominated_pair; [apply IHn | apply (terms n) | intro; apply Rabs_triang]; auto.
Qed.

Lemma dominated_Sum_over {Y} w items (f : Y -> X -> R) :
  (forall y, dominated w (f y)) -> dominated w (fun x => Sum_over items (fun y => f y x)).
Proof.
  intro terms. induction items as [| y rest IH]; simpl; [apply bounded_dominated, bounded_const |].
  apply (dominated_pair _ _ _ _ (terms y) IH). intro. apply Rabs_triang.
Qed.

(** The constant of a dominated function may be taken nonnegative. *)
Lemma dominated_constant w f : dominated w f ->
  exists C, 0 <= C /\ forall x, Rabs (f x) <= C * (1 + Rabs (w x)).
Proof.
  intros [C of_f]. exists (Rabs C). split; [apply Rabs_pos |].
  intro x. generalize (of_f x) (Rle_abs C) (Rabs_pos (w x)). nra.
Qed.

Lemma dominated_compose {Y} w (v f : Y -> R) (g : X -> Y) :
  dominated v f -> dominated w (fun x => v (g x)) -> dominated w (fun x => f (g x)).
Proof.
  intros [A of_f] [B of_v]. exists (Rabs A * (1 + B)). intro x.
  generalize (of_f (g x)) (of_v x) (Rle_abs A) (Rabs_pos A) (Rabs_pos (w x)) (Rabs_pos (v (g x))).
  nra.
Qed.

Lemma dominated_trans w v f : dominated v f -> dominated w v -> dominated w f.
Proof. exact (dominated_compose w v f (fun x => x)). Qed.
End Closure.

Create HintDb dom.

Lemma abs_minus a b : Rabs (a - b) <= Rabs a + Rabs b.
Proof. piecewise. Qed.
Lemma abs_max a b : Rabs (Rmax a b) <= Rabs a + Rabs b.
Proof. piecewise. Qed.
Lemma abs_min a b : Rabs (Rmin a b) <= Rabs a + Rabs b.
Proof. piecewise. Qed.
Lemma abs_choice (test : bool) a b : Rabs (if test then a else b) <= Rabs a + Rabs b.
Proof. destruct test; piecewise. Qed.
Lemma abs_opp a : Rabs (- a) <= Rabs a + Rabs a.
Proof. piecewise. Qed.
Lemma abs_abs a : Rabs (Rabs a) <= Rabs a + Rabs a.
Proof. rewrite Rabs_Rabsolu. piecewise. Qed.

(** Splits the function F into two parts, for [bounded_pair] or [dominated_pair]. *)
Ltac split_function F pair :=
  lazymatch F with
  | fun x => @?f x + @?g x => pair f g; [| | intro; apply Rabs_triang]
  | fun x => @?f x - @?g x => pair f g; [| | intro; apply abs_minus]
  | fun x => Rmax (@?f x) (@?g x) => pair f g; [| | intro; apply abs_max]
  | fun x => Rmin (@?f x) (@?g x) => pair f g; [| | intro; apply abs_min]
  | fun x => if @?test x then @?f x else @?g x => pair f g; [| | intro; apply abs_choice]
  | fun x => - @?f x => pair f f; [| | intro; apply abs_opp]
  | fun x => Rabs (@?f x) => pair f f; [| | intro; apply abs_abs]
  end.

(** Proves [bounded f] or [dominated w f] from the form of f, the context and the hints [dom]. *)
Ltac dom :=
  intros; cbv beta;
  lazymatch goal with
  | |- bounded ?F => first
    [ apply bounded_const | apply bounded_indicator | solve [auto with dom]
    | split_function F ltac:(fun f g => apply (bounded_pair f g)); dom
    | lazymatch F with
      | fun x => @?f x * @?g x => apply (bounded_mult f g); dom
      | fun x => exp (@?f x) => apply (bounded_exp f); dom
      | fun x => Sum _ _ => apply bounded_Sum; dom
      | fun x => Prod _ _ => apply bounded_Prod; dom
      | fun x => ?f (@?g x) => apply (bounded_compose f g); solve [auto with dom]
      end ]
  | |- dominated ?w ?F => first
    [ apply dominated_self | solve [auto with dom]
    | split_function F ltac:(fun f g => apply (dominated_pair w f g)); dom
    | apply bounded_dominated; dom
    | lazymatch F with
      | fun x => @?f x * @?g x =>
          first [apply (dominated_mult w f g); dom | apply (dominated_mult_r w f g); dom]
      | fun x => @?f x / ?c => apply (dominated_mult_r w f (fun _ => / c)); dom
      | fun x => Sum _ _ => apply dominated_Sum; dom
      | fun x => Sum_over _ _ => apply dominated_Sum_over; dom
      | fun x => ?f (@?g x) =>
          lazymatch g with fun x => x => fail | _ => idtac end;
          apply (dominated_compose w (fun u : R => u) f g); [solve [auto with dom] | dom]
      end ]
  end.

Lemma mean_ext {X} (E : mean X) f g : (forall x, f x = g x) -> E f = E g.
Proof. intro same. f_equal. now apply functional_extensionality. Qed.

Section Algebra.
Context {X : Type} {w : X -> R} {E : mean X} (law : expectation w E).

Lemma mean_const c : E (fun _ => c) = c.
Proof.
  rewrite (mean_ext E _ (fun _ => (c - 1) * 1 + 1)) by (intro; ring).
  rewrite (mean_linear _ _ law (c - 1) (fun _ => 1) (fun _ => 1)), (mean_one _ _ law) by dom. ring.
Qed.

Lemma mean_plus f g : dominated w f -> dominated w g -> E (fun x => f x + g x) = E f + E g.
Proof.
  intros. rewrite <- (Rmult_1_l (E f)), <- (mean_linear _ _ law) by dom.
  apply mean_ext. intro. ring.
Qed.

Lemma mean_scal a f : dominated w f -> E (fun x => a * f x) = a * E f.
Proof.
  intro. rewrite (mean_ext E _ (fun x => a * f x + 0)) by (intro; ring).
  rewrite (mean_linear _ _ law a f (fun _ => 0)), mean_const by dom. ring.
Qed.

Lemma mean_scal_r a f : dominated w f -> E (fun x => f x * a) = E f * a.
Proof. intro. rewrite Rmult_comm, <- mean_scal by dom. apply mean_ext. intro. ring. Qed.

Lemma mean_opp f : dominated w f -> E (fun x => - f x) = - E f.
Proof.
  intro. rewrite (mean_ext E _ (fun x => -1 * f x)), mean_scal by first [dom | intro; ring]. ring.
Qed.

Lemma mean_minus f g : dominated w f -> dominated w g -> E (fun x => f x - g x) = E f - E g.
Proof. intros. unfold Rminus. now rewrite mean_plus, mean_opp by dom. Qed.

Lemma mean_Sum n (f : nat -> X -> R) : (forall k, (k < n)%nat -> dominated w (f k)) ->
  E (fun x => Sum n (fun k => f k x)) = Sum n (fun k => E (f k)).
Proof.
  induction n; intro terms; simpl; [apply mean_const |]. now rewrite mean_plus, IHn by dom.
Qed.

Lemma mean_Sum_over {Y} items (f : Y -> X -> R) : (forall y, dominated w (f y)) ->
  E (fun x => Sum_over items (fun y => f y x)) = Sum_over items (fun y => E (f y)).
Proof.
  intro terms. induction items; simpl; [apply mean_const |]. now rewrite mean_plus, IHitems by dom.
Qed.

Lemma mean_mono f g : (forall x, f x <= g x) -> dominated w f -> dominated w g -> E f <= E g.
Proof. intros. now apply (mean_le _ _ law). Qed.

Lemma mean_at_most f c : dominated w f -> (forall x, f x <= c) -> E f <= c.
Proof. intros. rewrite <- (mean_const c). apply mean_mono; [easy | dom | dom]. Qed.

Lemma mean_at_least f c : dominated w f -> (forall x, c <= f x) -> c <= E f.
Proof. intros. rewrite <- (mean_const c). apply mean_mono; [easy | dom | dom]. Qed.

Lemma mean_between f a b : (forall x, a <= f x <= b) -> a <= E f <= b.
Proof.
  intro range. assert (bounded f) by now apply bounded_between with a b.
  split; [apply mean_at_least | apply mean_at_most]; first [dom | apply range].
Qed.

Lemma mean_abs_le f g : dominated w g -> (forall x, Rabs (f x) <= g x) -> Rabs (E f) <= E g.
Proof.
  intros of_g below.
  assert (dominated w f).
  { apply (dominated_le _ _ _ of_g). intro x. generalize (below x) (Rle_abs (g x)). lra. }
  apply abs_le. rewrite <- mean_opp by dom.
  split; (apply mean_mono; [intro x; specialize (below x); piecewise | dom | dom]).
Qed.

Lemma mean_abs_at_most f C : (forall x, Rabs (f x) <= C) -> Rabs (E f) <= C.
Proof. intro below. apply abs_le, mean_between. intro. now apply abs_le. Qed.

(** A mean for large functions is one for smaller functions too. *)
Lemma expectation_weaken v : dominated w v -> expectation v E.
Proof.
  intro smaller. destruct law as [one linear monotone].
  split; intros; [easy | apply linear | apply monotone]; eauto using dominated_trans.
Qed.

(** The law of a function of the outcome. *)
Lemma expectation_image {Y} (v : Y -> R) (g : X -> Y) :
  dominated w (fun x => v (g x)) -> expectation v (fun F => E (fun x => F (g x))).
Proof.
  intro smaller. destruct law as [one linear monotone].
  split; intros; [easy | apply linear | apply monotone]; eauto using dominated_compose.
Qed.
End Algebra.

(** Pushes the mean through every sum, difference and constant factor in the goal. *)
Ltac linearity law :=
  let E := lazymatch type of law with expectation _ ?E => E end in
  repeat (cbv beta; match goal with |- context [?G ?F] =>
    constr_eq G E;
    lazymatch F with
    | fun _ => ?c => rewrite (mean_const law c)
    | fun x => @?f x + @?g x => rewrite (mean_plus law f g) by dom
    | fun x => @?f x - @?g x => rewrite (mean_minus law f g) by dom
    | fun x => - @?f x => rewrite (mean_opp law f) by dom
    | fun x => ?a * @?f x => rewrite (mean_scal law a f) by dom
    | fun x => @?f x * ?a => rewrite (mean_scal_r law a f) by dom
    end
  end);
  cbv beta; repeat change (fun x => ?f x) with f.

(** Bounds the mean on the left of the goal by that of g, or the mean on the right from below. *)
Ltac mean_below law g := eapply Rle_trans; [apply (mean_mono law _ g); [| dom | dom] |].
Ltac mean_above law f := eapply Rle_trans; [| apply (mean_mono law f); [| dom | dom]].

Lemma expectation_point {X} (w : X -> R) x : expectation w (fun F => F x).
Proof. split; auto. Qed.

(** Drawing in two stages: first x, then the outcome from a law that depends on x. *)
Section TwoStages.
Context {X Y : Type} {v : X -> R} {w : Y -> R} {E : mean X} {given : X -> mean Y}.
Hypothesis second : forall x, expectation w (given x).
Hypothesis growth : dominated v (fun x => given x (fun y => Rabs (w y))).

Lemma dominated_given F : dominated w F -> dominated v (fun x => given x F).
Proof.
  intros [C of_F].
  apply dominated_le with (fun x => C * (1 + given x (fun y => Rabs (w y)))); [dom |].
  intro x. eapply Rle_trans; [| apply Rle_abs].
  eapply Rle_trans; [apply (mean_abs_le (second x)); [| exact of_F]; dom |].
  linearity (second x). lra.
Qed.

Lemma expectation_two_stages : expectation v E -> expectation w (fun F => E (fun x => given x F)).
Proof.
  intro first. split.
  - rewrite (mean_ext E _ (fun _ => 1)); [apply first | intro; apply second].
  - intros a f g of_f of_g. rewrite <- (mean_linear _ _ first) by now apply dominated_given.
    apply mean_ext. intro. now apply second.
  - intros f g of_f of_g below. apply first; auto using dominated_given. intro. now apply second.
Qed.
End TwoStages.
