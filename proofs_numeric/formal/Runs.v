(** Stopped means and run lengths. A potential that falls by at least a in each step bounds a run
    length from above, and one that falls by at most a bounds it from below. *)
From DCusum Require Export Means.

(** E[min(T, n)] for a chain that moves from s to [next s x] and stops where [stop] is true. *)
Fixpoint run {S X} (E : mean X) (next : S -> X -> S) (stop : S -> bool) (n : nat) (s : S) : R :=
  match n with
  | O => 0
  | S m => if stop s then 0 else 1 + E (fun x => run E next stop m (next s x))
  end.

Section Chain.
Context {State X : Type} {w : X -> R} {E : mean X} (law : expectation w E).
Variables (next : State -> X -> State) (stop : State -> bool).
Notation run := (run E next stop).

Lemma run_range n s : 0 <= run n s <= INR n.
Proof.
  revert s. induction n as [| n IH]; intro s; [simpl; lra |].
  rewrite S_INR. cbn [Runs.run]. destruct (stop s); [generalize (pos_INR n); lra |].
  generalize (mean_between law (fun x => run n (next s x)) _ _ (fun x => IH _)). lra.
Qed.

Lemma run_bounded n : bounded (run n).
Proof. apply bounded_between with 0 (INR n), run_range. Qed.
#[local] Hint Resolve run_bounded : dom.

Lemma run_stopped n s : stop s = true -> run n s = 0.
Proof. intro done. destruct n; simpl; now rewrite ?done. Qed.

Lemma run_S n s : stop s = false -> run (S n) s = 1 + E (fun x => run n (next s x)).
Proof. intro going. simpl. now rewrite going. Qed.

Lemma run_grows n s : run n s <= run (S n) s.
Proof.
  revert s. induction n as [| n IH]; intro s; [apply run_range |].
  destruct (stop s) eqn:status; [rewrite !run_stopped by easy; lra |].
  rewrite !(run_S _ s status). apply Rplus_le_compat_l, (mean_mono law); [easy | dom | dom].
Qed.

(** Both bounds need the potential only on a set of states that the chain does not leave. *)
Variable reachable : State -> Prop.
Hypothesis closed : forall s x, reachable s -> stop s = false -> reachable (next s x).

Lemma run_at_most (V : State -> R) a :
  (forall s, reachable s -> 0 <= V s) ->
  (forall s, reachable s -> stop s = false ->
     dominated w (fun x => V (next s x)) /\ a + E (fun x => V (next s x)) <= V s) ->
  forall n s, reachable s -> a * run n s <= V s.
Proof.
  intros sign falls. induction n as [| n IH]; intros s here; simpl.
  - rewrite Rmult_0_r. auto.
  - destruct (stop s) eqn:status; [rewrite Rmult_0_r; auto |].
    destruct (falls s here status) as [has_mean fall].
    assert (later : E (fun x => a * run n (next s x)) <= E (fun x => V (next s x))).
    { apply (mean_mono law); [auto | dom | dom]. }
    revert later. linearity law. lra.
Qed.

Section FromBelow.
Variables (V : State -> R) (a top : R).
Hypothesis below_top : forall s, reachable s -> V s <= top.
Hypothesis spent : forall s, reachable s -> stop s = true -> V s <= 0.
Hypothesis falls : forall s, reachable s -> stop s = false ->
  dominated w (fun x => V (next s x)) /\ V s <= a + E (fun x => V (next s x)).

(** The last factor is P(T > n). *)
Lemma potential_left n s : reachable s -> V s <= a * run n s + top * (run (S n) s - run n s).
Proof.
  revert s. induction n as [| n IH]; intros s here; destruct (stop s) eqn:status.
  1, 3: rewrite !run_stopped by easy; generalize (spent s here status); lra.
  - rewrite run_S by easy. simpl. rewrite (mean_const law). generalize (below_top s here). lra.
  - destruct (falls s here status) as [has_mean fall]. rewrite !(run_S _ s status).
    assert (later : E (fun x => V (next s x)) <= E (fun x =>
      a * run n (next s x) + top * (run (S n) (next s x) - run n (next s x)))).
    { apply (mean_mono law); [auto | dom | dom]. }
    revert later. linearity law. lra.
Qed.

Lemma run_at_least s B :
  0 <= a -> 0 < top -> reachable s -> (forall n, run n s <= B) -> V s <= a * B.
Proof.
  intros rate positive here finite. enough (V s - a * B <= 0) by lra.
  apply (increments_vanish (fun n => top * run n s) (top * B)); intro n.
  - specialize (finite n). nra.
  - generalize (potential_left n s here) (finite n). nra.
Qed.
End FromBelow.
End Chain.
#[export] Hint Extern 1 (bounded (run _ _ _ _)) => eapply run_bounded; eassumption : dom.

(** A run length may be computed on any summary of the state that moves and stops with it. *)
Lemma run_summary {A B X} (E : mean X) (summary : A -> B) next next' stop stop' :
  (forall s x, summary (next s x) = next' (summary s) x) ->
    (forall s, stop s = stop' (summary s)) ->
  forall n s, run E next stop n s = run E next' stop' n (summary s).
Proof.
  intros moves stops. induction n as [| n IH]; intro s; simpl; [easy |].
  rewrite stops, (mean_ext E _ (fun x => run E next' stop' n (next' (summary s) x))); [easy |].
  intro. now rewrite IH, moves.
Qed.

(** * Functions of the whole history *)

Definition extend {X} (h : list X) (x : X) : list X := x :: h.

(** A function of the history has a stopped mean if it is dominated by this. *)
Definition bulk {X} (w : X -> R) (h : list X) : R := Sum_over h (fun x => 1 + Rabs (w x)).

Lemma bulk_nonneg {X} (w : X -> R) h : 0 <= bulk w h.
Proof. unfold bulk. induction h as [| x h IH]; simpl; [| generalize (Rabs_pos (w x))]; lra. Qed.

Lemma bulk_cons {X} (w : X -> R) x h : bulk w (x :: h) = 1 + Rabs (w x) + bulk w h.
Proof. reflexivity. Qed.

(** Such are all functions whose increments are dominated. *)
Lemma dominated_by_increments {X} (w : X -> R) F C :
  (forall x h, Rabs (F (x :: h) - F h) <= C * (1 + Rabs (w x))) -> dominated (bulk w) F.
Proof.
  intro increments. apply dominated_le with (fun h => Rabs (F []) + C * bulk w h); [dom |].
  intro h. eapply Rle_trans; [| apply Rle_abs]. induction h as [| x h IH].
  - unfold bulk. simpl. lra.
  - rewrite bulk_cons. generalize (increments x h) (Rabs_triang_inv (F (x :: h)) (F h)). lra.
Qed.

Lemma dominated_last_step {X} (w : X -> R) F h :
  dominated (bulk w) F -> dominated w (fun x => F (x :: h)).
Proof.
  intro of_F. apply (dominated_compose w (bulk w) F (fun x => x :: h) of_F).
  change (dominated w (fun x => 1 + Rabs (w x) + bulk w h)). dom.
Qed.

Section Stopped.
Context {X : Type} {w : X -> R} {E : mean X} (law : expectation w E) (T : list X -> bool).
Notation size_of := (fun h => Rabs (bulk w h)).
Let step_bulk := 1 + E (fun x => Rabs (w x)).

(** The two halves of this lemma need each other in the induction. *)
Lemma stopped_law_and_growth n :
  (forall h, expectation (bulk w) (stopped E T n h)) /\
  (forall h, Rabs (stopped E T n h size_of) <= bulk w h + INR n * step_bulk).
Proof.
  assert (step_positive : 1 <= step_bulk).
  { enough (0 <= E (fun x => Rabs (w x))) by (unfold step_bulk; lra).
    apply (mean_at_least law); [dom | intro; apply Rabs_pos]. }
  assert (now : forall h, Rabs (size_of h) = bulk w h).
  { intro. now rewrite Rabs_Rabsolu, Rabs_pos_eq by apply bulk_nonneg. }
  induction n as [| n [laws growth]]; split; intro h; cbn [stopped].
  - apply expectation_point.
  - rewrite now. simpl. lra.
  - destruct (T h); [apply expectation_point |].
    apply (@expectation_two_stages _ _ w _ E (fun x => stopped E T n (x :: h))); auto.
    apply dominated_le with (fun x => 1 + Rabs (w x) + bulk w h + INR n * step_bulk); [dom |].
    intro x. eapply Rle_trans; [apply growth | apply Rle_abs].
  - destruct (T h); [rewrite now; generalize (pos_INR (S n)); nra |].
    eapply Rle_trans.
    + apply (mean_abs_le law _ (fun x => 1 + Rabs (w x) + bulk w h + INR n * step_bulk)); [dom |].
      intro. apply growth.
    + linearity law. rewrite S_INR. unfold step_bulk. lra.
Qed.

Lemma stopped_law n h : expectation (bulk w) (stopped E T n h).
Proof. apply stopped_law_and_growth. Qed.

Lemma dominated_stopped n h F :
  dominated (bulk w) F -> dominated w (fun x => stopped E T n (x :: h) F).
Proof.
  apply (@dominated_given _ _ w _ (fun x => stopped E T n (x :: h))); [intro; apply stopped_law |].
  apply dominated_le with (fun x => 1 + Rabs (w x) + bulk w h + INR n * step_bulk); [dom |].
  intro x. eapply Rle_trans; [apply stopped_law_and_growth | apply Rle_abs].
Qed.

(** Wald's identity: a process that gains a in each step on average gains a E[min(T, n)]. *)
Lemma wald F a : dominated (bulk w) F -> (forall h, E (fun x => F (x :: h)) = F h + a) ->
  forall n h, stopped E T n h F = F h + a * run E extend T n h.
Proof.
  intros of_F gain. induction n as [| n IH]; intro h; simpl; [ring |].
  destruct (T h); [ring |]. pose proof (dominated_last_step w F h of_F).
  rewrite (mean_ext E _ (fun x => F (x :: h) + a * run E extend T n (extend h x))) by now intro.
  linearity law. rewrite gain. ring.
Qed.

Lemma stopped_length n h :
  stopped E T n h (fun h => INR (length h)) = INR (length h) + run E extend T n h.
Proof.
  rewrite (wald _ 1); [ring | |].
  - apply dominated_by_increments with 1. intros x past. cbn [length]. rewrite S_INR. piecewise.
  - intro past. cbn [length]. now rewrite (mean_const law), S_INR.
Qed.

(** Optional stopping for a submartingale. *)
Lemma submartingale F : dominated (bulk w) F -> (forall h, F h <= E (fun x => F (x :: h))) ->
  forall n h, F h <= stopped E T n h F.
Proof.
  intros of_F gain. induction n as [| n IH]; intro h; simpl; [lra |].
  destruct (T h); [lra |]. apply (Rle_trans _ _ _ (gain h)), (mean_mono law).
  - intro. apply IH.
  - now apply dominated_last_step.
  - now apply dominated_stopped.
Qed.
End Stopped.

(** * A process less its running minimum *)

Lemma lowest_le (f : history R -> R) h : lowest f h <= f h.
Proof. destruct h; simpl; piecewise. Qed.

Lemma rise_nonneg (f : history R -> R) h : 0 <= rise f h.
Proof. generalize (lowest_le f h). unfold rise. real_arithmetic. lra. Qed.

Lemma rise_nil (f : history R -> R) : rise f [] = 0.
Proof. unfold rise. simpl. ring. Qed.

(** The usual recursion of a CUSUM statistic. *)
Lemma rise_cons (f : history R -> R) x h :
  rise f (x :: h) = Rmax 0 (rise f h + (f (x :: h) - f h)).
Proof. unfold rise. simpl. destruct (Rle_dec (lowest f h) (f (x :: h))); piecewise. Qed.
