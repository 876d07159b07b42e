(** Series whose terms fall geometrically. They commute with means. *)
From Coquelicot Require Import Hierarchy.
From DCusum Require Export Means.

Definition converges (a : nat -> R) := ex_series a.

Lemma converges_scal c a : converges a -> converges (fun n => c * a n).
Proof. apply (ex_series_scal_l c a). Qed.

Section Ratio.
Context {q : R} (ratio : 0 <= q < 1).

Lemma bernoulli n : (1 + INR n * (1 - q)) * q ^ n <= 1.
Proof.
  induction n as [| n IH]; [simpl; lra |]. rewrite S_INR. simpl.
  assert (0 <= (INR n + 1) * q ^ n * (1 - q) ^ 2).
  { repeat apply Rmult_le_pos; try lra; [generalize (pos_INR n); lra | now apply pow_le]. }
  lra.
Qed.

Lemma geometric_vanishes a M : (forall n, a <= M * q ^ n) -> a <= 0.
Proof.
  intro below. apply Rnot_lt_le. intro positive. enough (a * (1 - q) <= 0) by nra.
  apply archimedean with M. intro n. generalize (below O) (below n) (bernoulli n). simpl.
  assert (0 <= INR n * (1 - q)) by (generalize (pos_INR n); nra). nra.
Qed.

Lemma geometric_series M : is_series (fun n => M * q ^ n) (M / (1 - q)).
Proof. apply (is_series_scal_l M (fun n => q ^ n)), is_series_geom. piecewise. Qed.

Lemma geometric_converges (a : nat -> R) M : (forall n, Rabs (a n) <= M * q ^ n) -> converges a.
Proof. intro below. apply (ex_series_le a _ below). eexists. apply geometric_series. Qed.

Lemma geometric_bound a M : (forall n, Rabs (a n) <= M * q ^ n) -> Rabs (Series a) <= M / (1 - q).
Proof.
  intro below. eapply Rle_trans.
  - apply Series_Rabs, geometric_converges with M. intro. now rewrite Rabs_Rabsolu.
  - rewrite <- (is_series_unique _ _ (geometric_series M)).
    apply Series_le; [auto using Rabs_pos | eexists; apply geometric_series].
Qed.

Context {X : Type} {w : X -> R} {E : mean X} (law : expectation w E).

(** Taking the first N terms out leaves a gap of the size of the remaining ones. *)
Lemma mean_Series_gap N : forall (f : nat -> X -> R) M, (forall n x, Rabs (f n x) <= M * q ^ n) ->
  Rabs (E (fun x => Series (fun n => f n x)) - Series (fun n => E (f n)))
    <= 2 * M / (1 - q) * q ^ N.
Proof.
  induction N as [| N IH]; intros f M below.
  - apply (Rle_trans _ _ _ (abs_minus _ _)).
    generalize (mean_abs_at_most law _ _ (fun x => geometric_bound _ M (fun n => below n x))).
    generalize (geometric_bound _ M (fun n => mean_abs_at_most law _ _ (below n))). simpl. lra.
  - assert (later : forall n x, Rabs (f (S n) x) <= M * q * q ^ n).
    { intros. rewrite Rmult_assoc. apply (below (S n)). }
    assert (bounded (f O)) by (eexists; apply below).
    assert (bounded (fun x => Series (fun n => f (S n) x))).
    { eexists. intro. apply geometric_bound. intro. apply later. }
    rewrite (mean_ext E _ (fun x => f O x + Series (fun n => f (S n) x))).
    + rewrite (mean_plus law), (Series_incr_1 (fun n => E (f n))); [| | dom | dom].
      * generalize (IH (fun n => f (S n)) _ later). rewrite !abs_le. simpl. lra.
      * apply geometric_converges with M. intro. now apply (mean_abs_at_most law).
    + intro. now apply Series_incr_1, geometric_converges with M.
Qed.

Lemma mean_Series (f : nat -> X -> R) M : (forall n x, Rabs (f n x) <= M * q ^ n) ->
  E (fun x => Series (fun n => f n x)) = Series (fun n => E (f n)).
Proof.
  intro below. generalize (geometric_vanishes _ _ (fun N => mean_Series_gap N f M below)).
  piecewise.
Qed.
End Ratio.

Lemma Series_zero : Series (fun _ => 0) = 0.
Proof. rewrite (Series_ext _ (fun _ => 0 * 0)), Series_scal_l; intros; ring. Qed.

Lemma Series_mono (a b : nat -> R) :
  converges a -> converges b -> (forall n, a n <= b n) -> Series a <= Series b.
Proof.
  intros of_a of_b below. enough (0 <= Series b - Series a) by lra.
  rewrite <- Series_minus, <- Series_zero by easy. apply Series_le.
  - intro n. specialize (below n). lra.
  - now apply (ex_series_minus b a).
Qed.
