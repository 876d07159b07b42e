(** How far ℓ passes a threshold. One concave potential, in the distance that is left to the
    threshold, takes the place of Lorden's inequalities. Its bounds are free of the thresholds. *)
From DCusum Require Export Cells.

(** E[(overshoot − b)⁺]. *)
Definition excess a s b :=
  at_message (toward a) s (fun l => Rmax 0 (sign a * l - edge a s 1 - b)) 0.
(** The potential at distance r is the mean of a ramp in r, which levels off at h = (±u − b)⁺. *)
Definition ramp (r h : R) := h * (Rmin r h + 2).
Definition potential a s b r := toward a s (fun u => ramp r (Rmax 0 (sign a * u - b))).

Lemma dominated_ramp {w} c b r :
  dominated w (fun u => u) -> dominated w (fun u => ramp r (Rmax 0 (c * u - b))).
Proof.
  intro. apply dominated_mult_r; [dom |].
  apply bounded_between with (Rmin r 0 + 2) (r + 2). intro. piecewise.
Qed.
#[export] Hint Resolve dominated_ramp : dom.

Section Side.
Context {s : sensor} (ok : valid s) (a : side).
Let law := sensor_law ok (toward_law a).
Let drift := 2 * (1 - rho s).
Notation E := (toward a s).

Lemma capped_drift : 0 < drift <= 2 /\ drift <= E (fun u => Rmin (sign a * u) 2).
Proof.
  split; [generalize (rho_range ok); unfold drift; lra |]. destruct a.
  - apply (Rle_trans _ _ _ (capped_drift_after ok)), Req_le, mean_ext. intro. simpl. f_equal. ring.
  - apply (Rle_trans _ _ _ (capped_drift_before ok)), Req_le, mean_ext. intro. simpl. f_equal. ring.
Qed.

Section Level.
Variable b : R.
Hypothesis level : 0 <= b.
Notation W := (potential a s b).
Let linear : has_mean (fun u => u) := dominated_self _.
Let slope r := E (fun u => if leb r (sign a * u - b) then Rmax 0 (sign a * u - b) else 0).

Lemma potential_nonneg r : -2 <= r -> 0 <= W r.
Proof. intro. apply (mean_at_least law); [dom |]. intro. apply Rmult_le_pos; piecewise. Qed.

Lemma potential_grows r r' : r <= r' -> W r <= W r'.
Proof.
  intro. apply (mean_mono law); [| dom | dom]. intro. apply Rmult_le_compat_l; piecewise.
Qed.

Lemma potential_concave r t : 0 < r -> W (r - t) <= W r - slope r * t.
Proof.
  intro positive. unfold potential, slope.
  rewrite <- (mean_scal_r law), <- (mean_minus law) by dom. apply (mean_mono law); [| dom | dom].
  intro u. unfold ramp. destruct (leb_spec r (sign a * u - b)); piecewise; nra.
Qed.

Lemma slope_ge r : 0 < r -> 0 <= E (fun u => Rmax 0 (sign a * u - r - b)) <= slope r.
Proof.
  intro positive. split; [apply (mean_at_least law); [dom | intro; apply Rmax_l] |].
  apply (mean_mono law); [| dom | dom]. intro u. destruct (leb_spec r (sign a * u - b)); piecewise.
Qed.

(** An exit on the other side is charged the potential of a fresh start. *)
Let payoff l := drift * Rmax 0 (sign a * l - edge a s 1 - b)
  + W (edge a s 1) * (1 - indicator (leb (edge a s 1) (sign a * l))).
Let value x := W (edge a s 1 - sign a * x).

Lemma value_bounded : bounded_inside s value.
Proof.
  exists (W (upper s 1 + lower s 1)). intros x place. apply inside_iff in place. unfold value.
  rewrite Rabs_pos_eq; [apply potential_grows | apply potential_nonneg]; destruct a; simpl; lra.
Qed.

Lemma one_step_at_most x u : inside s x = true -> let r := edge a s 1 - sign a * x in
  (if inside s (x + u) then value (x + u) else payoff (x + u))
  <= W (r - Rmin (sign a * u) 2) + drift * Rmax 0 (sign a * u - r - b).
Proof.
  rewrite inside_iff. intros place r. destruct capped_drift as [rate _].
  assert (ahead : 0 < r) by (unfold r; destruct a; simpl; lra).
  assert (0 <= drift * Rmax 0 (sign a * u - r - b)) by (apply Rmult_le_pos; piecewise).
  assert (sign_of_W : 0 <= W (r - Rmin (sign a * u) 2)) by (apply potential_nonneg; piecewise).
  unfold value, payoff.
  replace (sign a * (x + u) - edge a s 1) with (sign a * u - r) by (unfold r; ring).
  destruct (inside s (x + u)) eqn:next.
  - enough (W (edge a s 1 - sign a * (x + u)) <= W (r - Rmin (sign a * u) 2)) by lra.
    apply potential_grows. unfold r. piecewise.
  - destruct (leb_spec (edge a s 1) (sign a * (x + u))); simpl; [lra |].
    enough (W (edge a s 1) <= W (r - Rmin (sign a * u) 2)) by lra.
    apply potential_grows. apply outside_iff in next. destruct (positive_thresholds s ok).
    unfold r. destruct a; cbn [sign edge] in *; piecewise.
Qed.

Lemma value_falls x : inside s x = true ->
  E (fun u => if inside s (x + u) then value (x + u) else payoff (x + u)) <= value x.
Proof.
  intro place. pose (r := edge a s 1 - sign a * x). destruct capped_drift as [rate drifts].
  assert (ahead : 0 < r) by (apply inside_iff in place; unfold r; destruct a; simpl; lra).
  apply Rle_trans with (E (fun u =>
    W r - slope r * Rmin (sign a * u) 2 + drift * Rmax 0 (sign a * u - r - b))).
  - apply (mean_mono law); [| apply dominated_if_inside; [exact value_bounded | unfold payoff] |];
      [| dom | dom].
    intro u. apply (Rle_trans _ _ _ (one_step_at_most x u place)), Rplus_le_compat_r.
    now apply potential_concave.
  - linearity law. change (value x) with (W r). generalize (slope_ge r ahead). nra.
Qed.

Lemma excess_by_potential : drift * excess a s b <= W (edge a s 1) * side_chance a s.
Proof.
  assert (total : at_message (toward a) s payoff 0 <= value 0).
  { apply (at_message_at_most ok (toward_law a));
      auto using value_bounded, inside_zero, value_falls. unfold payoff. dom. }
  pose (first f := at_message (toward a) s f 0).
  assert (exit_law : expectation (fun u => u) first) by apply (first_law ok (toward_law a)).
  change (first payoff <= value 0) in total. revert total. unfold payoff, value.
  linearity exit_law. rewrite Rmult_0_r, Rminus_0_r. unfold first, excess, side_chance. lra.
Qed.
End Level.

Hypothesis second : moments 2 s.
Let square_law := moment_law 2 s _ second (likelihood_ratio s ok) (toward_law a).
Let linear := dominated_square.

Lemma tail_term_nonneg b : 0 <= tail_term a s b.
Proof.
  apply Rmult_le_pos; [left; apply Rdiv_lt_0_compat; generalize (rho_range ok); nra |].
  apply (mean_at_least square_law); [dom |]. intro u. destruct (leb b _); nra.
Qed.

Lemma signed_square u : u ^ 2 = sign a * u * (sign a * u).
Proof. destruct a; simpl; ring. Qed.

Lemma ramp_at_most m b r v : 0 < m <= 2 -> 0 <= b ->
  m * ramp r (Rmax 0 (v - b))
  <= 8 * (if leb b v then v * v else 0) + 2 * m * indicator (leb b m) * (m - Rmin v 2).
Proof.
  intros rate level. unfold ramp. destruct (leb_spec b v) as [beyond | short].
  - rewrite Rmax_right by lra. apply Rle_trans with (m * (v * (v + 2))).
    + apply Rmult_le_compat_l; piecewise; nra.
    + assert (m * (v * v) <= 2 * (v * v)) by nra. pose proof (Rle_0_sqr (2 * v - m)).
      generalize (Rmin_l v 2). unfold Rsqr in *. destruct (leb_spec b m); simpl; nra.
  - rewrite Rmax_left by lra. generalize (Rmin_l v 2). destruct (leb_spec b m); simpl; nra.
Qed.

Lemma potential_at_most b r : 0 <= b -> potential a s b r <= drift * tail_term a s b.
Proof.
  intro level. destruct capped_drift as [rate drifts].
  assert (bound : E (fun u => drift * ramp r (Rmax 0 (sign a * u - b))) <= E (fun u =>
    8 * (if leb b (sign a * u) then u ^ 2 else 0)
    + 2 * drift * indicator (leb b drift) * (drift - Rmin (sign a * u) 2))).
  { apply (mean_mono square_law); [| dom | dom]. intro u. rewrite signed_square.
    now apply ramp_at_most. }
  revert bound. linearity square_law. unfold potential, tail_term.
  replace (2 / (1 - rho s) ^ 2) with (8 / (drift * drift)) by (unfold drift in *; field; lra).
  intro bound. apply Rmult_le_reg_l with drift; [lra |]. apply (Rle_trans _ _ _ bound).
  assert (0 <= 2 * drift * indicator (leb b drift))
    by (generalize (indicator_range (leb b drift)); nra).
  set (Y := E _) at 1 3. replace (drift * (drift * _)) with (8 * Y) by (field; lra). nra.
Qed.

(** Given the side of the exit, the mean of (overshoot − b)⁺ is at most the tail term at b. *)
Theorem excess_at_most b : 0 <= b -> excess a s b <= tail_term a s b * side_chance a s.
Proof.
  intro level. destruct capped_drift as [rate _]. apply Rmult_le_reg_l with drift; [lra |].
  generalize (excess_by_potential b level) (potential_at_most b (edge a s 1) level).
  generalize (side_chance_range ok a). nra.
Qed.

(** E[u⁺ min(r, u⁺)] grows with r and is bounded, so in the end it hardly grows. *)
Let capped r := E (fun u => Rmax 0 (sign a * u) * Rmin (Rabs r) (Rmax 0 (sign a * u))).

Lemma dominated_capped r :
  dominated (fun u => u ^ 2) (fun u => Rmax 0 (sign a * u) * Rmin (Rabs r) (Rmax 0 (sign a * u))).
Proof.
  apply dominated_mult_r; [dom |]. apply bounded_between with 0 (Rabs r). intro. piecewise.
Qed.
#[local] Hint Resolve dominated_capped : dom.

Lemma capped_settles gap : 0 < gap -> exists b, forall r, capped r <= capped b + gap.
Proof.
  intro positive.
  destruct (completeness (fun y => exists r, y = capped r)) as (top & above & least).
  - exists (E (fun u => u ^ 2)). intros y [r ->]. apply (mean_mono square_law); [| dom | dom].
    intro u. rewrite signed_square. piecewise; nra.
  - now exists (capped 0), 0.
  - destruct (Classical_Prop.classic (exists b, top - gap < capped b)) as [[b near] | none].
    + exists b. intro r. generalize (above (capped r) (ex_intro _ r eq_refl)). lra.
    + enough (top <= top - gap) by lra. apply least. intros y [r ->]. apply Rnot_lt_le. eauto.
Qed.

Lemma potential_vanishes gap : 0 < gap ->
  exists b, 0 <= b /\ forall r, 0 <= r -> potential a s b r <= gap.
Proof.
  intro positive. destruct (capped_settles (gap / 2)) as [start settled]; [lra |].
  set (M := E (fun u => u ^ 2)). set (b := 1 + Rabs start + Rabs (4 * M / gap)).
  assert (large : 0 < b /\ Rabs start <= b /\ 4 * M / gap <= b) by (unfold b; piecewise).
  clearbody b. exists b. split; [lra |]. intros r ahead.
  assert (bound : potential a s b r <= capped (r + b) - capped start + 2 / b * M).
  { unfold capped, M.
    rewrite <- (mean_scal square_law), <- (mean_minus square_law), <- (mean_plus square_law) by dom.
    apply (mean_mono square_law); [| dom | dom]. intro u. rewrite signed_square. unfold ramp.
    generalize (sign a * u) as v. intro v. rewrite (Rabs_pos_eq (r + b)) by lra.
    assert (2 * Rmax 0 (v - b) <= 2 / b * (v * v)).
    { replace (2 / b * (v * v)) with (2 * (v * v) / b) by (field; lra).
      apply le_div; piecewise; nra. }
    generalize (Rabs_pos start). generalize dependent (Rabs start). intros. piecewise; nra. }
  assert (2 / b * M <= gap / 2).
  { replace (2 / b * M) with (2 * M / b) by (field; lra). destruct large as (? & _ & enough).
    apply div_le in enough; [apply div_le |]; lra. }
  generalize (settled (r + b)). lra.
Qed.
End Side.

(** The mean of (overshoot − b)⁺ vanishes as b grows, whatever the design. *)
Theorem excess_vanishes s a gap : valid s -> moments 2 s -> 0 < gap ->
  exists b, 0 <= b /\ forall s', Einf s' = Einf s -> valid s' -> excess a s' b <= gap.
Proof.
  intros ok second positive. destruct (rho_range ok) as [_ differ].
  destruct (potential_vanishes ok a second (2 * (1 - rho s) * gap)) as (b & level & small); [nra |].
  exists b. split; [easy |]. intros s' same ok'.
  generalize (excess_by_potential ok' a b level).
  replace (rho s') with (rho s) by (unfold rho; now rewrite same).
  replace (potential a s' b (edge a s' 1)) with (potential a s b (edge a s' 1))
    by (destruct a; unfold potential, toward, E0; now rewrite same).
  pose proof (threshold_pos ok' a). specialize (small (edge a s' 1) ltac:(lra)).
  generalize (side_chance_range ok' a) (potential_nonneg ok a b (edge a s' 1) ltac:(lra)).
  intros. apply Rmult_le_reg_l with (2 * (1 - rho s)); nra.
Qed.
