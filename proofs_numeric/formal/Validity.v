(** A sensor is valid if a single step can land in each of its cells. *)
From Coquelicot Require Import Hierarchy.
From DCusum Require Export Cells.

Definition window (low high u : R) := indicator (leb low u && leb u high).

Lemma window_cases low high u :
  window low high u = 1 /\ low <= u <= high \/ window low high u = 0 /\ ~ low <= u <= high.
Proof. unfold window. destruct (leb_spec low u), (leb_spec u high); simpl; lra. Qed.

Lemma window_bounded {X} low high (g : X -> R) : bounded (fun x => window low high (g x)).
Proof. apply bounded_indicator. Qed.
#[export] Hint Resolve window_bounded : dom.

(** The chances of speaking at each step add up to at most 1, so their series converges. *)
Lemma early_steps_count {w} E s f M : expectation w (E s) -> (forall l, 0 <= f l <= 1) ->
  Sum M (fun n => silent E s n (leaving E s f) 0) <= at_message E s f 0.
Proof.
  intros law range. set (term n := silent E s n (leaving E s f)).
  assert (each : forall n x, 0 <= term n x <= 1).
  { unfold term. induction n; intro x; apply (mean_between law); intro u;
      destruct (inside s (x + u)); auto; lra. }
  assert (bounded f) by now apply bounded_between with 0 1.
  assert (forall n, bounded (term n)) by (intro; now apply bounded_between with 0 1).
  assert (together : forall N x, Sum N (fun n => term n x) <= 1).
  { induction N as [| N IH]; intro x; [simpl; lra |]. rewrite Sum_first.
    change (E s (fun u => if inside s (x + u) then 0 else f (x + u))
      + Sum N (fun n => E s (fun u => if inside s (x + u) then term n (x + u) else 0)) <= 1).
    rewrite <- (mean_Sum law), <- (mean_plus law) by dom. apply (mean_at_most law); [dom |].
    intro u. generalize (IH (x + u)) (range (x + u)).
    destruct (inside s (x + u)); rewrite ?Sum_zero; lra. }
  set (early := Sum M _).
  assert (partial : forall N, (M <= N)%nat -> early <= sum_n (fun n => term n 0) N <= 1).
  { intros N later. replace (sum_n _ N) with (Sum (S N) (fun n => term n 0)).
    - split; [| easy]. apply le_S in later.
      induction later as [| n _ IH]; [apply Rle_refl | generalize (each n 0); simpl; lra].
    - clear later. rewrite sum_n_Reals. induction N; simpl in *; lra. }
  pose proof (Lim_seq_le_loc _ _ (ex_intro _ M (fun N later => proj1 (partial N later)))) as low.
  pose proof (Lim_seq_le_loc _ _ (ex_intro _ M (fun N later => proj2 (partial N later)))) as high.
  rewrite Lim_seq_const in low, high. change (early <= real (Lim_seq (sum_n (fun n => term n 0)))).
  now destruct (Lim_seq _).
Qed.

Lemma first_step_counts {w} E s f : expectation w (E s) -> (forall l, 0 <= f l <= 1) ->
  leaving E s f 0 <= at_message E s f 0.
Proof. intros law range. generalize (early_steps_count E s f 1 law range). simpl. lra. Qed.

Section Design.
Variable s : sensor.
Notation d := (levels s).
Hypothesis positive : forall a, 0 < edge a s 1.
Hypothesis rising : forall a j, (1 <= j < d)%nat -> edge a s j < edge a s (S j).

Lemma edges_in_order a i j :
  (1 <= i)%nat -> (i <= j)%nat -> (j <= d)%nat -> edge a s i <= edge a s j.
Proof.
  intros first order. induction order as [| j order IH]; intro last; [lra |].
  generalize (rising a j ltac:(lia)) (IH ltac:(lia)). lra.
Qed.

(** The converse of [message_letter]. *)
Lemma lands_in_cell a j l : (1 <= j <= d)%nat -> edge a s j <= sign a * l ->
  ((j < d)%nat -> sign a * l < edge a s (S j)) -> inside s l = false /\ message s l = letter a j.
Proof.
  intros range beyond short. pose proof (edges_in_order a 1 j ltac:(lia) ltac:(lia) ltac:(lia)).
  assert (own : forall x, x = sign a * l -> cell (edge a s) d x = j).
  { intros x ->. destruct (cell_spec (edge a s) d (sign a * l)) as (last & reached & higher).
    set (i := cell _ _ _) in *. destruct (lt_eq_lt_dec i j) as [[low | same] | high]; [| easy |].
    - generalize (higher j ltac:(lia)). lra.
    - generalize (reached ltac:(lia)) (short ltac:(lia)).
      generalize (edges_in_order a (S j) i ltac:(lia) high last). lra. }
  assert (other : forall b x, x <= 0 -> cell (edge b s) d x = O).
  { intros b x behind. destruct (cell_spec (edge b s) d x) as (last & reached & _).
    destruct (cell _ _ x) as [| i]; [easy |].
    generalize (reached ltac:(lia)) (edges_in_order b 1 (S i) ltac:(lia) ltac:(lia) last).
    generalize (positive b). lra. }
  rewrite outside_iff. unfold message. cbn [opp reals]. specialize (positive a).
  generalize (other Up) (other Down). destruct a; cbn [sign edge letter] in *; intros up down.
  - rewrite own, down by lra. split; [lra | lia].
  - rewrite own, up by lra. split; [lra | lia].
Qed.

Hypotheses (law : moments 1 s) (ratio : Einf s exp = 1) (some : (1 <= d)%nat).
Hypothesis reached : forall a j, (1 <= j <= d)%nat -> exists low high,
  edge a s j <= low /\ ((j < d)%nat -> high < edge a s (S j)) /\
  0 < Einf s (fun u => window low high (sign a * u)).
Let before_law : expectation (envelope 1) (Einf s) := law.

Lemma rho_below_one : rho s < 1.
Proof.
  destruct (reached Up 1%nat) as (low & high & beyond & _ & likely); [lia |].
  specialize (positive Up).
  assert (spread : Einf s (fun u => low * low * window low high (sign Up * u))
    <= Einf s (fun u => 4 * (exp u - 2 * exp (u / 2) + 1))).
  { apply (mean_mono before_law); [| dom | dom]. intro u. rewrite (exp_halves u).
    generalize (exp_tangent (u / 2)) (Rle_0_sqr (exp (u / 2) - 1)). unfold Rsqr.
    destruct (window_cases low high (sign Up * u)) as [[-> place] | [-> _]]; simpl in *; nra. }
  revert spread. linearity before_law. rewrite ratio. fold (rho s).
  assert (0 < low * low) by nra. nra.
Qed.

Lemma letter_occurs {E} a j : either_law E -> (1 <= j <= d)%nat -> 0 < chance E s (letter a j).
Proof.
  intros which range. pose proof (moment_law 1 s E law ratio which) as step_law.
  destruct (reached a j range) as (low & high & beyond & short & likely).
  eapply Rlt_le_trans; [| apply (first_step_counts _ _ _ step_law); intro; apply indicator_range].
  apply Rlt_le_trans with (E s (fun u => window low high (sign a * u))).
  - destruct which as [-> | ->]; [easy |].
    apply Rlt_le_trans with (Einf s (fun u => exp (- high) * window low high (sign a * u))).
    + linearity before_law. generalize (exp_pos (- high)). nra.
    + apply (mean_mono before_law); [| dom | apply dominated_tilted; dom]. intro u.
      destruct (window_cases low high (sign a * u)) as [[-> place] | [-> _]]; [| lra].
      rewrite !Rmult_1_r. apply exp_le.
      generalize (positive a) (edges_in_order a 1 j ltac:(lia) ltac:(lia) ltac:(lia)).
      destruct a; simpl in *; lra.
  - apply (mean_mono step_law); [| dom | dom]. intro u. rewrite Rplus_0_l.
    destruct (window_cases low high (sign a * u)) as [[-> place] | [-> _]].
    + destruct (lands_in_cell a j u range) as [-> ->];
        [lra | intro inner; specialize (short inner) |];
        [| rewrite Z.eqb_refl; simpl]; lra.
    + destruct (inside s u); [lra | apply indicator_range].
Qed.

Theorem valid_by_windows : valid s.
Proof.
  split; auto using rho_below_one.
  - exact (conj (positive Up) (positive Down)).
  - intros j range. exact (conj (rising Up j range) (rising Down j range)).
  - intros z member. destruct (alphabet_letters s z member) as (a & j & range & ->).
    auto using letter_occurs, before, after.
Qed.
End Design.
