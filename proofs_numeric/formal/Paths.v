(** One sensor with a continuous path: it speaks exactly at a threshold, and finitely often. *)
From Coq Require Import Classical_Prop.
From DCusum Require Export Messages.

Lemma infimum_le P m x : infimum P m -> P x -> m <= x.
Proof. intros [below _]. apply below. Qed.

Lemma le_infimum P m b : infimum P m -> (forall x, P x -> b <= x) -> b <= m.
Proof. intros [_ greatest]. apply (greatest (Finite b)). Qed.

Lemma nearby u t gap : continuity u -> 0 < gap ->
  exists span, 0 < span /\ forall t', t - span <= t' <= t + span -> u t - gap < u t' < u t + gap.
Proof.
  intros smooth positive. destruct (smooth t gap positive) as (span & some & close).
  exists (span / 2). split; [lra |]. intros t' near.
  destruct (Req_dec t t') as [<- | other]; [lra |].
  assert (apart : Rabs (u t' - u t) < gap); [| piecewise].
  apply close. repeat split; [easy |]. simpl. unfold R_dist. piecewise.
Qed.

Section Path.
Variables (s : design R) (u : R -> R).
Hypotheses (up : 0 < upper s 1) (down : 0 < lower s 1) (smooth : continuity u).
Notation exits_at start := (infimum (fun t => start < t /\ inside s (u t - u start) = false)).

Section OneMessage.
Variables (start T : R).
Hypothesis exit : exits_at start T.

Lemma silent_until t : start <= t < T -> - lower s 1 < u t - u start < upper s 1.
Proof.
  intros [[later | <-] early]; [| lra]. apply inside_iff, Bool.not_false_iff_true. intro outside.
  generalize (infimum_le _ _ t exit (conj later outside)). lra.
Qed.

Lemma exit_reached : ~ - lower s 1 < u T - u start < upper s 1.
Proof.
  intro place. set (l := u T - u start) in *.
  destruct (nearby u T (Rmin (upper s 1 - l) (l + lower s 1)) smooth) as (span & some & close);
    [piecewise |].
  enough (T + span <= T) by lra. apply (le_infimum _ _ _ exit). intros t [later outside].
  pose proof (infimum_le _ _ t exit (conj later outside)). apply outside_iff in outside.
  apply Rnot_lt_le. intro. specialize (close t ltac:(lra)). unfold l in *. piecewise.
Qed.

Lemma exit_later : start < T.
Proof.
  destruct (le_infimum _ _ start exit) as [later | same]; [intros; lra | easy |].
  generalize exit_reached. rewrite same. lra.
Qed.

Lemma exit_exact : u T - u start = upper s 1 \/ u T - u start = - lower s 1.
Proof.
  pose proof exit_reached as reached. pose proof exit_later. set (l := u T - u start) in *.
  enough (Rmax (l - upper s 1) (- lower s 1 - l) <= 0) by piecewise. apply Rnot_lt_le. intro beyond.
  destruct (nearby u T _ smooth beyond) as (span & some & close).
  set (t := Rmax start (T - span)).
  assert (T - span <= t /\ start <= t < T) by (unfold t; piecewise).
  generalize (close t ltac:(lra)) (silent_until t ltac:(lra)). unfold l in *. piecewise.
Qed.
End OneMessage.

Variable tau : nat -> R.
Hypothesis exits : forall n, exits_at (tau n) (tau (S n)).

(** Near a limit of message times, the path would move too little for another message. *)
Lemma finitely_many t : ~ forall n, tau n <= t.
Proof.
  intro all. destruct (completeness (fun x => exists n, x = tau n)) as (limit & above & least).
  - exists t. now intros x [n ->].
  - now exists (tau O), O.
  - destruct (nearby u limit (Rmin (upper s 1) (lower s 1) / 2) smooth) as (span & some & close);
      [piecewise |].
    enough (limit <= limit - span) by lra. apply least. intros x [n ->]. apply Rnot_lt_le. intro.
    assert (tau (S n) <= limit) by (apply above; eauto). pose proof (exit_later _ _ (exits n)).
    generalize (close (tau n) ltac:(lra)) (close (tau (S n)) ltac:(lra)) (exit_exact _ _ (exits n)).
    piecewise.
Qed.

Lemma last_message t : tau O <= t -> exists n, tau n <= t < tau (S n).
Proof.
  intro started. apply NNPP. intro none. apply (finitely_many t).
  induction n; [easy | apply Rnot_lt_le; eauto].
Qed.

(** (3.6): the bits recover the path exactly at the times of the messages. *)
Lemma bits_exact n : Sum n (fun i =>
  if leb (upper s 1) (u (tau (S i)) - u (tau i)) then upper s 1 else - lower s 1)
  = u (tau n) - u (tau O).
Proof.
  induction n as [| n IH]; real_arithmetic; [ring |]. rewrite IH.
  generalize (exit_exact _ _ (exits n)).
  destruct (leb_spec (upper s 1) (u (tau (S n)) - u (tau n))); lra.
Qed.
End Path.

Theorem unsent_inside s u v t : 0 < upper s 1 -> 0 < lower s 1 -> continuity u -> u 0 = 0 ->
  one_bit s u v -> 0 <= t -> - lower s 1 < u t - v t < upper s 1.
Proof.
  intros up down smooth origin (tau & start & messages) later.
  pose proof (fun n => proj1 (messages n)) as exits.
  destruct (last_message s u up down smooth tau exits t) as [n between]; [lra |].
  rewrite (proj2 (messages n) t between), (bits_exact s u), start, origin, Rminus_0_r by easy.
  now apply (silent_until s u up down _ _ (exits n)).
Qed.
