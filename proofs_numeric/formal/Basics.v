(** Facts on real numbers, finite sums and products, and suprema. *)
From Coq Require Export Lra Lia FunctionalExtensionality.
From Coquelicot Require Import Rcomplements.
From DCusum Require Export Definitions.

(** Decides a linear inequality with absolute values, maxima and minima, by cases. *)
Ltac piecewise :=
  unfold Rabs, Rmax, Rmin in *;
  repeat match goal with
  | |- context [Rcase_abs ?a] => destruct (Rcase_abs a)
  | |- context [Rle_dec ?a ?b] => destruct (Rle_dec a b)
  | _ : context [Rcase_abs ?a] |- _ => destruct (Rcase_abs a)
  | _ : context [Rle_dec ?a ?b] |- _ => destruct (Rle_dec a b)
  end; try lra.

(** Shows the rule's arithmetic as that of the real numbers. *)
Ltac real_arithmetic := cbn [Sum Prod zero add opp reals] in *.

Lemma leb_spec (a b : R) : Bool.reflect (a <= b) (leb a b).
Proof. simpl. destruct (Rle_dec a b); now constructor. Qed.

Lemma indicator_range b : 0 <= indicator b <= 1.
Proof. destruct b; simpl; lra. Qed.

Lemma exp_le a b : a <= b -> exp a <= exp b.
Proof. intros [less | ->]; [left; now apply exp_increasing | lra]. Qed.

Lemma exp_tangent x : 1 + x <= exp x.
Proof. apply exp_ineq1_le. Qed.

Lemma exp_cancel x : exp x * exp (- x) = 1.
Proof. now rewrite <- exp_plus, Rplus_opp_r, exp_0. Qed.

Lemma ln_le a b : 0 < a -> a <= b -> ln a <= ln b.
Proof. apply Rcomplements.ln_le. Qed.

Lemma ln_tangent x : 0 < x -> ln x <= x - 1.
Proof. intro positive. generalize (exp_tangent (ln x)). rewrite exp_ln; lra. Qed.

Lemma ln_div a b : 0 < a -> 0 < b -> ln (a / b) = ln a - ln b.
Proof. apply Rcomplements.ln_div. Qed.

Lemma div_le a b c : 0 < c -> a / c <= b <-> a <= b * c.
Proof. apply Rle_div_l. Qed.

Lemma le_div a b c : 0 < c -> a <= b / c <-> a * c <= b.
Proof. symmetry. now apply Rle_div_r. Qed.

Lemma abs_le a b : Rabs a <= b <-> - b <= a <= b.
Proof. apply Rabs_le_between. Qed.

(** A number whose multiples are bounded above is not positive. *)
Lemma archimedean a C : (forall n, INR n * a <= C) -> a <= 0.
Proof.
  intro multiples. apply Rnot_lt_le. intro positive.
  destruct (nfloor_ex (Rabs (C / a)) (Rabs_pos _)) as [n large]. specialize (multiples (S n)).
  rewrite S_INR in multiples. apply le_div in multiples; piecewise.
Qed.

(** * Sums and products *)

Lemma Sum_ext n (f g : nat -> R) : (forall k, (k < n)%nat -> f k = g k) -> Sum n f = Sum n g.
Proof. induction n; intro same; simpl; [| rewrite IHn, same]; auto. Qed.

Lemma Sum_le n f g : (forall k, (k < n)%nat -> f k <= g k) -> Sum n f <= Sum n g.
Proof. induction n; intro below; simpl; [lra | apply Rplus_le_compat; auto]. Qed.

Lemma Sum_const n c : Sum n (fun _ => c) = INR n * c.
Proof. induction n; [simpl | rewrite S_INR; real_arithmetic]; lra. Qed.

Lemma Sum_zero n : Sum n (fun _ => 0) = 0.
Proof. rewrite Sum_const. ring. Qed.

Lemma Sum_nonneg n f : (forall k, (k < n)%nat -> 0 <= f k) -> 0 <= Sum n f.
Proof. intro signs. rewrite <- (Sum_zero n). now apply Sum_le. Qed.

Lemma Sum_plus n f g : Sum n (fun k => f k + g k) = Sum n f + Sum n g.
Proof. induction n; simpl; lra. Qed.

Lemma Sum_minus n f g : Sum n (fun k => f k - g k) = Sum n f - Sum n g.
Proof. induction n; simpl; lra. Qed.

Lemma Sum_opp n f : Sum n (fun k => - f k) = - Sum n f.
Proof. induction n; simpl; lra. Qed.

Lemma Sum_scal n a f : Sum n (fun k => a * f k) = a * Sum n f.
Proof. induction n; simpl; [| rewrite IHn]; ring. Qed.

Lemma Sum_term n f i : (forall k, (k < n)%nat -> 0 <= f k) -> (i < n)%nat -> f i <= Sum n f.
Proof.
  intros signs within. induction within as [| n within IH]; simpl.
  - enough (0 <= Sum i f) by lra. apply Sum_nonneg; auto.
  - enough (0 <= f n /\ f i <= Sum n f) by lra. split; auto.
Qed.

Lemma Sum_pos n f : (1 <= n)%nat -> (forall k, (k < n)%nat -> 0 < f k) -> 0 < Sum n f.
Proof.
  intros some signs. apply Rlt_le_trans with (f O); [auto |].
  apply Sum_term; auto using Rlt_le.
Qed.

Lemma Sum_first n (f : nat -> R) : Sum (S n) f = f O + Sum n (fun k => f (S k)).
Proof. induction n; real_arithmetic; lra. Qed.

Lemma Prod_ext n f g : (forall k, (k < n)%nat -> f k = g k) -> Prod n f = Prod n g.
Proof. induction n; intro same; simpl; [| rewrite IHn, same]; auto. Qed.

Lemma Prod_nonneg n f : (forall k, (k < n)%nat -> 0 <= f k) -> 0 <= Prod n f.
Proof. induction n; intro signs; simpl; [lra | apply Rmult_le_pos; auto]. Qed.

Lemma Prod_pos n f : (forall k, (k < n)%nat -> 0 < f k) -> 0 < Prod n f.
Proof. induction n; intro signs; simpl; [lra | apply Rmult_lt_0_compat; auto]. Qed.

Lemma Prod_le n f g : (forall k, (k < n)%nat -> 0 <= f k <= g k) -> Prod n f <= Prod n g.
Proof.
  induction n; intro below; simpl; [lra |].
  apply Rmult_le_compat; [apply Prod_nonneg; intros | | auto |]; apply below; auto.
Qed.

Lemma Prod_mult n f g : Prod n (fun k => f k * g k) = Prod n f * Prod n g.
Proof. induction n; simpl; [| rewrite IHn]; ring. Qed.

Lemma Prod_const n c : Prod n (fun _ => c) = c ^ n.
Proof. induction n; simpl; [| rewrite IHn]; ring. Qed.

Lemma Prod_one n : Prod n (fun _ => 1) = 1.
Proof. now rewrite Prod_const, pow1. Qed.

Lemma exp_Sum n f : exp (Sum n f) = Prod n (fun k => exp (f k)).
Proof. induction n; simpl; [apply exp_0 | now rewrite exp_plus, IHn]. Qed.

Lemma exp_Sum_ln n f : (forall k, (k < n)%nat -> 0 < f k) ->
  exp (Sum n (fun k => ln (f k))) = Prod n f.
Proof. intro signs. rewrite exp_Sum. apply Prod_ext. auto using exp_ln. Qed.

(** The sum of f over a list. *)
Fixpoint Sum_over {X} (items : list X) (f : X -> R) : R :=
  match items with [] => 0 | x :: rest => f x + Sum_over rest f end.

Lemma Sum_over_le {X} (items : list X) f g :
  (forall x, In x items -> f x <= g x) -> Sum_over items f <= Sum_over items g.
Proof. induction items; simpl; intro below; [lra | apply Rplus_le_compat; auto]. Qed.

Lemma Sum_over_ext {X} (items : list X) f g :
  (forall x, In x items -> f x = g x) -> Sum_over items f = Sum_over items g.
Proof. induction items; simpl; intro same; [| rewrite same, IHitems]; auto. Qed.

Lemma Sum_over_scal {X} (items : list X) a f :
  Sum_over items (fun x => a * f x) = a * Sum_over items f.
Proof. induction items; simpl; [| rewrite IHitems]; ring. Qed.

Lemma Sum_over_app {X} (first second : list X) f :
  Sum_over (first ++ second) f = Sum_over first f + Sum_over second f.
Proof. induction first; simpl; lra. Qed.

Lemma Sum_over_flat_map {X Y} (g : X -> list Y) items f :
  Sum_over (flat_map g items) f = Sum_over items (fun x => Sum_over (g x) f).
Proof. induction items; simpl; [| rewrite Sum_over_app]; lra. Qed.

(** An indicator picks one term out of a sum. *)
Lemma Sum_over_pick items z f : NoDup items -> In z items ->
  Sum_over items (fun y => f y * indicator (Z.eqb z y)) = f z.
Proof.
  induction 1 as [| y rest fresh _ IH]; simpl; [easy |]. intro member.
  destruct (Z.eqb_spec z y) as [-> | other]; simpl.
  - rewrite (Sum_over_ext _ _ (fun y => 0 * f y)), Sum_over_scal; [ring |].
    intros x within. destruct (Z.eqb_spec y x); [congruence | simpl; ring].
  - rewrite IH; [ring | destruct member; congruence].
Qed.

Lemma update_same {X} (x : nat -> X) k a : update x k a k = a.
Proof. unfold update. now rewrite Nat.eqb_refl. Qed.

Lemma update_below {X} (x : nat -> X) k a i : (i < k)%nat -> update x k a i = x i.
Proof. unfold update. destruct (Nat.eqb_spec i k); [lia | easy]. Qed.

Lemma Sum_update {X} (f : nat -> X -> R) x n a :
  Sum (S n) (fun k => f k (update x n a k)) = Sum n (fun k => f k (x k)) + f n a.
Proof. simpl. rewrite update_same. f_equal. apply Sum_ext. intros. now rewrite update_below. Qed.

Lemma Prod_update {X} (f : nat -> X -> R) x n a :
  Prod (S n) (fun k => f k (update x n a k)) = Prod n (fun k => f k (x k)) * f n a.
Proof. simpl. rewrite update_same. f_equal. apply Prod_ext. intros. now rewrite update_below. Qed.

(** * Suprema *)

Lemma supremum_ge r n : Rbar_le (Finite (r n)) (supremum r).
Proof. apply Sup_seq_minor_le with n. simpl. lra. Qed.

Lemma supremum_le r B : Rbar_le (supremum r) (Finite B) <-> forall n, r n <= B.
Proof.
  split.
  - intros below n. exact (Rbar_le_trans _ _ _ (supremum_ge r n) below).
  - intro below. apply Rbar_not_lt_le. intro above.
    apply Sup_seq_minor_lt in above as [n above]. specialize (below n). simpl in above. lra.
Qed.

(** To bound a supremum from below, it is enough to bound every real upper bound. *)
Lemma le_supremum r a :
  (forall B, (forall n, r n <= B) -> a <= B) -> Rbar_le (Finite a) (supremum r).
Proof.
  intro least. generalize (supremum_ge r). destruct (supremum r); simpl; auto.
  intro impossible. exact (impossible O).
Qed.

Lemma supremum_finite r B : (forall n, r n <= B) ->
  exists v, supremum r = Finite v /\ v <= B /\ forall n, r n <= v.
Proof.
  intro below. apply supremum_le in below. generalize (supremum_ge r).
  destruct (supremum r) as [v | |]; simpl in *; [eauto | easy |].
  intro impossible. destruct (impossible O).
Qed.

(** The increments of a bounded sequence cannot all stay above a positive number. *)
Lemma increments_vanish (r : nat -> R) B a :
  (forall n, r n <= B) -> (forall n, a <= r (S n) - r n) -> a <= 0.
Proof.
  intros below growth. apply archimedean with (B - r O). intro n.
  enough (INR n * a <= r n - r O) by (specialize (below n); lra).
  induction n; [simpl | rewrite S_INR; specialize (growth n)]; lra.
Qed.
