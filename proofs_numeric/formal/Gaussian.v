(** The Gaussian law meets every hypothesis on a sensor. *)
From Coquelicot Require Import Coquelicot.
From DCusum Require Export Integrals Extension EqualCells.

Section Gaussian.
Variable v : R.
Hypothesis variance : 0 < v.

Lemma bell_range u : 0 < bell v u <= 1.
Proof.
  split; [apply exp_pos |]. rewrite <- exp_0. apply exp_le, div_le; [lra |].
  generalize (pow2_ge_0 (u + v / 2)). lra.
Qed.

(** After the change the law is the mirror image. *)
Lemma bell_tilted u : exp u * bell v u = bell v (- u).
Proof. unfold bell. rewrite <- exp_plus. f_equal. field. lra. Qed.

Lemma square_by_exp u : 1 + u * u <= exp (Rabs u) * exp (Rabs u).
Proof. generalize (exp_tangent (Rabs u)). piecewise; nra. Qed.

Lemma bell_integrable f :
  (forall u, ex_derive f u) -> (forall u, 0 <= f u <= (1 + u * u) * (1 + exp u)) ->
  exists l, integral (fun u => f u * bell v u) l.
Proof.
  intros smooth range. apply integral_exists with (2 * exp (15 * v)); intro u.
  - apply (ex_derive_continuous (fun u => f u * bell v u)). unfold bell. auto_derive. auto.
  - pose proof (bell_range u). specialize (range u). split; [nra |]. set (e := exp (Rabs u)).
    assert (0 <= 1 + u * u <= e * e) by (split; [nra | apply square_by_exp]).
    assert (0 <= 1 + exp u <= 2 * e).
    { generalize (exp_le _ _ (Rle_abs u)) (exp_tangent (Rabs u)) (Rabs_pos u) (exp_pos u).
      unfold e. lra. }
    apply Rle_trans with (e * e * (2 * e) * bell v u * (e * e)).
    + apply Rmult_le_compat; [nra | lra | apply Rmult_le_compat_r | lra]; [lra | nra].
    + replace (_ * (e * e)) with (2 * (e * e * e * e * e * bell v u)) by ring.
      apply Rmult_le_compat_l; [lra |]. unfold e, bell. rewrite <- !exp_plus. apply exp_le.
      enough (- (u + v / 2) ^ 2 / (2 * v) <= 15 * v - 5 * Rabs u) by lra. apply div_le; [lra |].
      generalize (pow2_ge_0 (u + v / 2 - 5 * v)) (pow2_ge_0 (u + v / 2 + 5 * v)). piecewise; nra.
Qed.

Lemma bell_floor low high : exists m, 0 < m /\ forall u, low <= u <= high -> m <= bell v u.
Proof.
  exists (bell v (Rabs low + Rabs high)). split; [apply exp_pos |]. intros u within.
  apply exp_le, Rmult_le_compat_r; [left; apply Rinv_0_lt_compat; lra | piecewise; nra].
Qed.

Lemma normaliser : exists Z, 0 < Z /\ integral (bell v) Z.
Proof.
  destruct (bell_integrable (fun _ => 1)) as [Z known].
  { intro. now auto_derive. }
  { intro u. generalize (exp_pos u). nra. }
  exists Z. split; [| apply (integral_ext _ _ _ _ known); intros; ring].
  destruct (bell_floor 0 1) as (m & some & floor). enough (0 <= 1 * Z + - m * (1 - 0)) by lra.
  apply (integral_sign _ _ (integral_linear _ _ _ _ _ _ known (integral_window 0 1 Rle_0_1))).
  intro u. generalize (bell_range u) (floor u).
  destruct (window_cases 0 1 u) as [[-> ?] | [-> _]]; lra.
Qed.

Section Normalised.
Variable Z : R.
Hypotheses (positive : 0 < Z) (whole : integral (bell v) Z).

Lemma normalise f l :
  integral (fun u => f u * bell v u) l -> integral (fun u => f u * bell v u / Z) (l / Z).
Proof.
  intro known.
  apply (integral_ext _ _ _ _ (integral_linear (/ Z) 0 _ _ _ _ known known)); intros; lra.
Qed.

Lemma gaussian_mean : exists E, expectation (envelope 2) E /\
  forall f l, integral (fun u => f u * bell v u / Z) l -> E f = l.
Proof.
  destruct (bell_integrable (fun u => (1 + u * u) * (1 + exp u))) as [l known].
  { intro. now auto_derive. }
  { intro u. generalize (exp_pos u). nra. }
  apply (extension (fun f l => integral (fun u => f u * bell v u / Z) l)) with (l := l / Z).
  - apply (integral_ext _ _ _ _ (integral_linear (/ Z) 0 _ _ _ _ whole whole)); intros; field; lra.
  - intros a b f g m n of_f of_g.
    apply (integral_ext _ _ _ _ (integral_linear a b _ _ _ _ of_f of_g)); intros; lra.
  - intros f m of_f signs. apply (integral_sign _ _ of_f). intro u. apply le_div; [easy |].
    generalize (signs u) (bell_range u). nra.
  - apply normalise, (integral_ext _ _ _ _ known); [| easy]. intro u. f_equal. unfold envelope.
    rewrite pow2_abs, Rabs_pos_eq; [ring | generalize (exp_pos u); nra].
Qed.

Variable E : mean R.
Hypothesis law : expectation (envelope 2) E.
Hypothesis agrees : forall f l, integral (fun u => f u * bell v u / Z) l -> E f = l.

Lemma gaussian_ratio : E exp = 1.
Proof.
  replace 1 with (Z / Z) by (field; lra).
  apply agrees, normalise, (integral_ext _ _ _ _ (integral_mirror _ _ whole));
    auto using bell_tilted.
Qed.

(** A window with the density divided out has a known mean, and bounds other means on both sides. *)
Lemma flat_window a low high :
  low <= high -> let flat u := window low high (sign a * u) / bell v u in
  bounded flat /\ E flat = (high - low) / Z.
Proof.
  intros order flat. split.
  - destruct (bell_floor (- Rabs low - Rabs high) (Rabs low + Rabs high)) as (m & some & floor).
    apply bounded_between with 0 (/ m). intro u. unfold flat. pose proof (bell_range u).
    pose proof (Rinv_0_lt_compat m some). pose proof (Rinv_0_lt_compat (bell v u) ltac:(lra)).
    destruct (window_cases low high (sign a * u)) as [[-> place] | [-> _]]; [| lra].
    enough (/ bell v u <= / m) by lra. apply Rinv_le_contravar, floor; [easy |].
    destruct a; cbn [sign] in *; piecewise.
  - apply agrees, normalise. unfold flat. pose proof (integral_window low high order) as known.
    destruct a; [| apply integral_mirror in known]; apply (integral_ext _ _ _ _ known); try easy;
      intro u; pose proof (bell_range u); (field_simplify; [f_equal; simpl; ring | lra]).
Qed.

Lemma gaussian_positive a low high : low < high -> 0 < E (fun u => window low high (sign a * u)).
Proof.
  intro order. destruct (flat_window a low high) as [of_flat value]; [lra |].
  destruct (bell_floor (- Rabs low - Rabs high) (Rabs low + Rabs high)) as (m & some & floor).
  apply Rlt_le_trans with (m * ((high - low) / Z));
    [apply Rmult_lt_0_compat, Rdiv_lt_0_compat; lra |].
  rewrite <- value, <- (mean_scal law) by dom. apply (mean_mono law); [| dom | dom]. intro u.
  destruct (window_cases low high (sign a * u)) as [[-> place] | [-> _]]; [| lra].
  enough (m / bell v u <= 1) by lra. apply div_le; [apply exp_pos |]. rewrite Rmult_1_l.
  apply floor. destruct a; cbn [sign] in *; piecewise.
Qed.

Lemma gaussian_density a design low high : low <= high ->
  toward a {| Einf := E; cells := design |} (fun u => window low high (sign a * u))
  <= / Z * (high - low).
Proof.
  intro order. destruct (flat_window a low high order) as [of_flat value].
  rewrite Rmult_comm. fold ((high - low) / Z). rewrite <- value.
  destruct a; apply (mean_mono law); try solve [dom | apply dominated_tilted; dom]; intro u;
    (apply le_div; [apply exp_pos |]); generalize (bell_range u) (bell_range (- u));
    rewrite <- bell_tilted; destruct (window_cases low high (sign Up * u)) as [[? _] | [? _]],
      (window_cases low high (sign Down * u)) as [[? _] | [? _]]; nra.
Qed.
End Normalised.

Lemma first_moment E : expectation (envelope 2) E -> expectation (envelope 1) E.
Proof.
  intro law. apply (expectation_weaken law). exists 2. intro u. unfold envelope.
  generalize (Rabs_pos u) (exp_pos u). generalize (Rabs u). intros x ? ?.
  assert (1 + x <= 2 * (1 + x * x)) by nra. rewrite !Rabs_pos_eq; nra.
Qed.

Theorem gaussian_sensors : exists E, gaussian v E /\ forall d A B, (1 <= d)%nat -> 0 < A -> 0 < B ->
  exists s, Einf s = E /\ levels s = d /\ upper s 1 = A /\ lower s 1 = B /\
    valid s /\ moments 2 s /\ equal_cells s.
Proof.
  destruct normaliser as (Z & positive & whole).
  destruct (gaussian_mean Z positive whole) as (E & law & agrees).
  exists E. split; [now exists Z |]. intros d A B some of_A of_B.
  destruct (equal_design E (/ Z)) with (A := A) (B := B) (d := d) as (s & <- & design);
    eauto using first_moment, gaussian_ratio, gaussian_positive, gaussian_density.
  exists s. tauto.
Qed.
End Gaussian.
