(** Lemma 4 from a stationary start. Read backwards from there, e^ũ is a martingale, and whether
    the alarm has come by time n is the same question in both directions. *)
From DCusum Require Export Lemma4.

Section Sensor.
Context {s : sensor} (ok : valid s).
Let origin := inside_zero ok.
Let period : 1 <= wait Einf s 0 := proj1 (wait_range ok before 0 origin).

Lemma stationary_law : expectation (fun u => u) (stationary s).
Proof.
  unfold stationary. split.
  - fold (wait Einf s). field. lra.
  - intros. rewrite (until_linear ok before) by auto using dominated_bounded_inside. lra.
  - intros. apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat; lra |].
    apply (until_le ok before); auto using dominated_bounded_inside.
Qed.

Lemma until_later f : bounded_inside s f ->
  until_message Einf s (silent Einf s 1 f) 0 = -1 * f 0 + until_message Einf s f 0.
Proof.
  intro of_f. pose proof (until_bounded ok before f of_f).
  apply (until_unique ok before _ (fun x => -1 * f x + until_message Einf s f x));
    auto using (silent_bounded ok before) with dom.
  intros x place. rewrite (silent_linear ok before), (until_step ok before f x) by easy. ring.
Qed.

Lemma stationary_at_zero f :
  bounded f -> (forall x, 0 <= f x) -> / wait Einf s 0 * f 0 <= stationary s f.
Proof.
  intros of_f sign. apply (@bounded_is_bounded_inside s) in of_f. rewrite Rmult_comm.
  apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat; lra |].
  apply (until_at_least ok before f f); try easy. intros x place.
  generalize (silent_nonneg ok before 1 f x of_f (fun y _ => sign y) place). lra.
Qed.

Lemma stationary_kept f : stationary s (fun x => f (kept s x)) = stationary s f.
Proof. unfold stationary. f_equal. apply until_ext; [| easy]. intros. now rewrite kept_inside. Qed.

(** A step keeps the stationary law, even if messages are weighed by anything of mean 1. *)
Definition fair (weight : R -> R) := bounded weight /\
  (forall l, inside s l = true -> weight l = 1) /\ at_message Einf s weight 0 = 1.

Lemma stationary_step weight f : fair weight -> bounded f ->
  stationary s (fun l => Einf s (fun u => weight (kept s l + u) * f (kept s (kept s l + u))))
  = stationary s f.
Proof.
  intros (of_weight & quiet & mean_one) of_f. pose proof (@bounded_is_bounded_inside s f of_f).
  unfold stationary. f_equal.
  rewrite (until_ext _ (fun x => f 0 * leaving Einf s weight x + silent Einf s 1 f x)); [| | easy].
  - rewrite (until_linear ok before), until_later, <- at_message_until, mean_one;
      auto using (silent_bounded ok before); [ring | apply (leaving_bounded ok before); dom].
  - intros x place. rewrite (kept_inside _ _ place). unfold leaving. cbn [silent].
    rewrite <- (mean_linear _ _ (sensor_law ok before)) by dom. apply mean_ext. intro u.
    unfold kept. destruct (inside s (x + u)) eqn:next; [rewrite quiet by easy |]; simpl; ring.
Qed.

Lemma fair_one : fair (fun _ => 1).
Proof. repeat split; [dom | apply (mean_const (at_message_law ok before 0 origin))]. Qed.

Lemma fair_worth : fair (fun l => exp (l_tilde s l)).
Proof.
  repeat split; [dom | | apply (exp_l_tilde_mean ok)]. intros. now rewrite l_tilde_silent, exp_0.
Qed.
End Sensor.

(** * What the center adds in successive steps, the earliest first *)

(** The most that an initial stretch adds, and the most that any stretch does. *)
Fixpoint peak (w : list R) : R := match w with [] => 0 | d :: rest => Rmax 0 (d + peak rest) end.
Fixpoint worst (w : list R) : R :=
  match w with [] => 0 | _ :: rest => Rmax (worst rest) (peak w) end.
(** 1 if there is no alarm from ỹ = y. *)
Definition calm (nu y : R) (w : list R) : R :=
  if Rle_dec nu (Rmax (worst w) (y + peak w)) then 0 else 1.

Lemma peak_range w : 0 <= peak w <= worst w.
Proof. destruct w; simpl; piecewise. Qed.

Lemma calm_cons nu y d w : 0 <= y ->
  calm nu y (d :: w) = if Rle_dec nu y then 0 else calm nu (Rmax 0 (y + d)) w.
Proof.
  generalize (peak_range w). unfold calm. cbn [worst peak]. intros.
  repeat destruct (Rle_dec nu _); try easy; exfalso; piecewise.
Qed.

Definition slack nu w := calm nu 0 w * (exp nu - if Rle_dec (peak w) 0 then 0 else exp (peak w)).

Lemma slack_cons nu d w :
  exp nu * calm nu 0 w + - exp d * (calm nu 0 w * exp (peak w)) <= slack nu (d :: w).
Proof.
  generalize (peak_range w) (exp_pos (d + peak w)) (exp_le nu (d + peak w)). rewrite exp_plus.
  unfold slack, calm. cbn [worst peak]. intros.
  destruct (Rle_dec nu (Rmax (worst w) _)), (Rle_dec nu (Rmax (Rmax _ _) _));
    [lra | exfalso; piecewise | |].
  - assert (nu <= d + peak w) by piecewise. lra.
  - unfold Rmax. destruct (Rle_dec 0 _), (Rle_dec _ 0); rewrite ?exp_plus; lra.
Qed.

Section Network.
Context {net : network} (ok : valid_network net).
Notation K := (size net).
Notation finite_sum := (separable (fun _ => bounded) K).
Let law := step_law ok before.
Let stability k (within : (k < K)%nat) := bounded_stable (member_valid ok within).
Let laws k (within : (k < K)%nat) := stationary_law (member_valid ok within).

Definition at_rest : mean (nat -> R) := independent (fun k => stationary (net k)) K.

Lemma at_rest_law : expectation (step_size net) at_rest.
Proof. apply independent_law, laws. Qed.

Lemma at_rest_reset F : at_rest (fun l => F (reset net l)) = at_rest F.
Proof.
  unfold at_rest. revert F. generalize (le_n K). generalize K at 1 3 4 as n.
  induction n as [| n IH]; intros within F; simpl; [now rewrite reset_zero |].
  rewrite <- (stationary_kept (member_valid ok within)
                (fun a => independent _ n (fun x => F (update x n a)))).
  apply mean_ext. intro a. rewrite <- (IH ltac:(lia) (fun x => F (update x n (kept (net n) a)))).
  apply mean_ext. intro x. f_equal. apply functional_extensionality. intro k.
  unfold reset, update. now destruct (Nat.eqb_spec k n) as [-> |].
Qed.

Lemma step_bounded F :
  bounded F -> bounded (fun l => step net Einf (fun u => F (gather net l u))).
Proof. intros [C below]. exists C. intro. now apply (mean_abs_at_most law). Qed.

Lemma at_rest_step weight F : (forall k, (k < K)%nat -> @fair (net k) (weight k)) -> finite_sum F ->
  at_rest (fun l => step net Einf (fun u =>
    Prod K (fun k => weight k (gather net l u k)) * F (reset net (gather net l u)))) = at_rest F.
Proof.
  intro weights. assert (of_weights : forall k, (k < K)%nat -> bounded (weight k)) by apply weights.
  assert (weighed : forall F, finite_sum F ->
                    bounded (fun l => Prod K (fun k => weight k (l k)) * F (reset net l))).
  { intros G of_G. apply bounded_mult; [apply bounded_Prod; auto using bounded_compose |].
    apply bounded_compose, (separable_bounded stability), of_G. }
  induction 1 as [f factors | F G of_F keeps_F of_G keeps_G].
  - set (both k l := weight k l * f k (kept (net k) l)).
    assert (of_both : forall k, (k < K)%nat -> bounded (both k)).
    { intros. apply bounded_mult; auto using bounded_compose. }
    rewrite (mean_ext at_rest _ (fun l =>
      Prod K (fun k => Einf (net k) (fun u => both k (kept (net k) (l k) + u))))).
    + unfold at_rest. rewrite (independent_Prod K f laws factors).
      rewrite (independent_Prod K (fun k l =>
        Einf (net k) (fun u => both k (kept (net k) l + u))) laws).
      * apply Prod_ext. intros k within. apply (stationary_step (member_valid ok within)); auto.
      * intros k within. apply (factor_step _ _ (stability k within)). auto.
    + intro l. rewrite <- (step_Prod ok both l before of_both). apply mean_ext. intro.
      symmetry. apply Prod_mult.
  - pose proof (separable_bounded stability F of_F).
    pose proof (separable_bounded stability G of_G).
    rewrite (mean_plus at_rest_law F G), <- keeps_F, <- keeps_G by dom.
    pose proof (step_bounded _ (weighed F of_F)). pose proof (step_bounded _ (weighed G of_G)).
    rewrite <- (mean_plus at_rest_law) by now apply bounded_dominated.
    apply mean_ext. intro l. rewrite <- (mean_plus law).
    + apply mean_ext. intro. ring.
    + apply bounded_dominated, (bounded_compose _ (gather net l) (weighed F of_F)).
    + apply bounded_dominated, (bounded_compose _ (gather net l) (weighed G of_G)).
Qed.

(** The mean of a function of what the center adds in the next n steps. *)
Fixpoint ahead (n : nat) (Phi : list R -> R) (l : nat -> R) : R :=
  match n with
  | O => Phi []
  | S m => step net Einf (fun u =>
      ahead m (fun w => Phi (gain net (gather net l u) :: w)) (gather net l u))
  end.

Lemma ahead_finite n : forall Phi, finite_sum (ahead n Phi).
Proof.
  induction n as [| n IH]; intro Phi.
  - eapply separable_ext.
    + apply (separable_times _ _ O (fun _ => Phi [])), (separable_const ok stability 1);
        [apply ok | dom | lra].
    + intro. simpl. ring.
  - apply (separable_step ok stability (fun l => ahead n (fun w => Phi (gain net l :: w)) l)).
    apply (separable_gain ok stability (fun d => ahead n (fun w => Phi (d :: w)))). intro. apply IH.
Qed.

Lemma ahead_bounded n Phi : bounded (ahead n Phi).
Proof. apply (separable_bounded stability), ahead_finite. Qed.

Lemma ahead_has_mean n Phi l : dominated (step_size net)
  (fun u => ahead n (fun w => Phi (gain net (gather net l u) :: w)) (gather net l u)).
Proof.
  apply (separable_has_mean stability (fun l => ahead n (fun w => Phi (gain net l :: w)) l)).
  apply (separable_gain ok stability (fun d => ahead n (fun w => Phi (d :: w)))).
  intro. apply ahead_finite.
Qed.
#[local] Hint Resolve ahead_bounded : dom.

Lemma ahead_le n : forall a b Phi Psi Chi l, (forall w, a * Phi w + b * Psi w <= Chi w) ->
  a * ahead n Phi l + b * ahead n Psi l <= ahead n Chi l.
Proof.
  induction n as [| n IH]; intros a b Phi Psi Chi l below; [apply below |]. cbn [ahead].
  pose proof (ahead_has_mean n Phi l). pose proof (ahead_has_mean n Psi l).
  rewrite <- (mean_scal law b), <- (mean_linear _ _ law) by dom.
  apply (mean_mono law); [| dom | apply ahead_has_mean]. intro. now apply IH.
Qed.

Lemma ahead_const n c : forall l, ahead n (fun _ => c) l = c.
Proof.
  induction n as [| n IH]; intro l; simpl; [easy |].
  rewrite (mean_ext _ _ (fun _ => c)); [apply (mean_const law) | easy].
Qed.

Lemma ahead_reset n Phi l : ahead n Phi (reset net l) = ahead n Phi l.
Proof. destruct n; simpl; now rewrite ?gather_reset. Qed.

Lemma at_rest_shift n Phi :
  at_rest (fun l => step net Einf (fun u => ahead n Phi (gather net l u))) = at_rest (ahead n Phi).
Proof.
  rewrite <- (at_rest_step (fun _ _ => 1) (ahead n Phi)).
  - do 2 (apply mean_ext; intro). rewrite Prod_one, ahead_reset. ring.
  - intros. now apply fair_one, ok.
  - apply ahead_finite.
Qed.

Lemma at_rest_tilt n Phi : at_rest (fun l => step net Einf (fun u =>
  exp (gain net (gather net l u)) * ahead n Phi (gather net l u))) = at_rest (ahead n Phi).
Proof.
  rewrite <- (at_rest_step (fun k l => exp (l_tilde (net k) l)) (ahead n Phi)).
  - do 2 (apply mean_ext; intro). unfold gain. now rewrite exp_Sum, ahead_reset.
  - intros. now apply fair_worth, ok.
  - apply ahead_finite.
Qed.

Section Threshold.
Variable nu : R.
Hypothesis threshold : 0 < nu.
Notation run := (run (step net Einf) (advance net) (reached nu)).
(** P(S̃ > n) from a given start. *)
Notation survival n := (ahead n (calm nu 0)).

Lemma run_increment n : forall y l, 0 <= y ->
  run (S n) (y, l) - run n (y, l) = ahead n (calm nu y) l.
Proof.
  induction n as [| n IH]; intros y l sign.
  - unfold calm. simpl. rewrite (mean_const law). unfold reached. simpl. piecewise.
  - cbn [ahead]. erewrite mean_ext; cycle 1.
    { intro u. rewrite (functional_extensionality _ _ (fun w => calm_cons nu y _ w sign)). easy. }
    destruct (Rle_dec nu y) as [done | going].
    + rewrite !run_stopped by (unfold reached; cbn [fst]; now destruct (leb_spec nu y)).
      rewrite (mean_ext _ _ (fun _ => 0)), (mean_const law); [ring | intro; apply ahead_const].
    + rewrite !(run_S _ _ _ (y, l)) by (apply reached_iff; lra). symmetry.
      rewrite (mean_ext _ _ (fun u =>
        run (S n) (advance net (y, l) u) - run n (advance net (y, l) u))).
      * linearity law. ring.
      * intro. symmetry. apply IH, Rmax_l.
Qed.

Lemma run_as_sum n l : run n (0, l) = Sum n (fun t => survival t l).
Proof.
  induction n as [| n IH]; [easy |]. cbn [Sum add reals].
  rewrite <- IH, <- run_increment; lra.
Qed.

Lemma survival_at_most n l : survival n l <= 1.
Proof.
  rewrite <- (ahead_const n 1 l).
  eapply Rle_trans; [| apply (ahead_le n 1 0 (calm nu 0) (calm nu 0))]; [lra |].
  intro. unfold calm. destruct (Rle_dec _ _); lra.
Qed.

Lemma slack_falls n :
  at_rest (ahead n (slack nu)) - at_rest (survival n) <= at_rest (ahead (S n) (slack nu)).
Proof.
  set (lifted w := calm nu 0 w * exp (peak w)).
  apply Rle_trans with (exp nu * at_rest (survival n) - at_rest (ahead n lifted)).
  - assert (below : at_rest (fun l => 1 * ahead n (slack nu) l + 1 * ahead n lifted l)
                    <= at_rest (fun l => (exp nu + 1) * survival n l)).
    { apply (mean_mono at_rest_law); [| dom | dom]. intro l.
      enough (1 * ahead n lifted l + - (exp nu + 1) * survival n l
        <= ahead n (fun w => - slack nu w) l
              /\ 1 * ahead n (slack nu) l + 1 * ahead n (fun w => - slack nu w) l
                <= ahead n (fun _ => 0) l)
        by (rewrite ahead_const in *; lra).
      split; apply ahead_le; intro w; [| lra]. unfold lifted, slack, calm.
      destruct (Rle_dec nu _), (Rle_dec (peak w) 0); try lra.
      generalize (exp_le (peak w) 0). rewrite exp_0. lra. }
    revert below. linearity at_rest_law. lra.
  - pose proof (gain_bounded ok).
    rewrite <- (at_rest_shift n (calm nu 0)), <- (at_rest_tilt n lifted).
    pose proof (step_bounded _ (ahead_bounded n (calm nu 0))).
    pose proof (step_bounded (fun l => exp (gain net l) * ahead n lifted l) ltac:(dom)).
    cbv beta in *. rewrite <- (mean_scal at_rest_law), <- (mean_minus at_rest_law) by dom.
    apply (mean_mono at_rest_law); [| dom | dom]. intro l.
    rewrite <- (mean_scal law), <- (mean_minus law) by dom.
    apply (mean_mono law); [| dom | apply ahead_has_mean]. intro u.
    eapply Rle_trans; [| apply ahead_le; intro; apply slack_cons]. fold lifted.
    change (fun w => calm nu 0 w) with (calm nu 0). lra.
Qed.

(** Stopping the Shiryaev-Roberts statistic, run backwards, at time n. *)
Lemma backward_bound n :
  exp nu <= Sum n (fun t => at_rest (survival t)) + exp nu * at_rest (survival n).
Proof.
  assert (spent : exp nu <= Sum n (fun t => at_rest (survival t)) + at_rest (ahead n (slack nu))).
  { induction n as [| n IH].
    - cbn [ahead Sum zero reals]. rewrite (mean_const at_rest_law). unfold slack, calm. simpl.
      piecewise.
    - generalize (slack_falls n). cbn [Sum add reals]. lra. }
  apply (Rle_trans _ _ _ spent), Rplus_le_compat_l. rewrite <- (mean_scal at_rest_law) by dom.
  apply (mean_mono at_rest_law); [| dom | dom]. intro l.
  enough (1 * ahead n (slack nu) l + - exp nu * survival n l <= ahead n (fun _ => 0) l)
    by (rewrite ahead_const in *; lra).
  apply ahead_le. intro w. generalize (exp_pos (peak w)). unfold slack, calm.
  destruct (Rle_dec nu _), (Rle_dec (peak w) 0); lra.
Qed.

Lemma stationary_period B :
  (forall n, at_rest (fun x => steps net Einf (alarm (u_tilde_from net x) nu) n) <= B) ->
    exp nu <= B.
Proof.
  intro finite. assert (sums : forall n, Sum n (fun t => at_rest (survival t)) <= B).
  { intro n. eapply Rle_trans; [apply Req_le | apply (finite n)].
    rewrite <- (mean_Sum at_rest_law) by dom. symmetry. rewrite <- at_rest_reset.
    apply mean_ext. intro l. rewrite (steps_run ok _ _ before), run_from. unfold state_of.
    rewrite rise_nil. apply run_as_sum. }
  enough (exp nu - B <= 0) by lra. pose proof (exp_pos nu).
  apply (increments_vanish (fun n => exp nu * Sum n (fun t => at_rest (survival t))) (exp nu * B));
    intro n; generalize (sums n) (backward_bound n); cbn [Sum add reals]; nra.
Qed.

(** The paper's start is the stationary one, given that every sensor has just spoken. *)
Let waits := Prod K (fun k => wait Einf (net k) 0).

Lemma waits_range k : (k < K)%nat -> 1 <= wait Einf (net k) 0 <= wait_bound (net k).
Proof. intro within. apply wait_range, inside_zero; auto using before, (member_valid ok). Qed.

Lemma waits_pos : 0 < waits.
Proof. apply Prod_pos. intros k within. generalize (waits_range k within). lra. Qed.

Lemma early_alarm n : 1 - survival n (fun _ => 0) <= INR n * (waits / exp nu).
Proof.
  assert (rare : exp nu * (1 - at_rest (survival n)) <= INR n).
  { enough (Sum n (fun t => at_rest (survival t)) <= Sum n (fun _ => 1))
      by (generalize (backward_bound n) (Sum_const n 1); lra).
    apply Sum_le. intros. apply (mean_at_most at_rest_law); [dom | apply survival_at_most]. }
  assert (atom : Prod K (fun k => / wait Einf (net k) 0) * (1 - survival n (fun _ => 0))
                 <= at_rest (fun l => 1 - survival n l)).
  { eapply Rle_trans; [| apply (independent_atom K 0 (fun k => / wait Einf (net k) 0) laws)].
    - apply Req_le. do 3 f_equal. apply functional_extensionality. intro k.
      now destruct (Nat.ltb k K).
    - intros k within. left. apply Rinv_0_lt_compat. generalize (waits_range k within). lra.
    - intros k f within. apply stationary_at_zero, (member_valid ok within).
    - dom.
    - intro l. generalize (survival_at_most n l). lra. }
  revert atom. linearity at_rest_law. intro atom.
  assert (inverse : waits * Prod K (fun k => / wait Einf (net k) 0) = 1).
  { unfold waits. rewrite <- Prod_mult, <- (Prod_one K). apply Prod_ext. intros k within.
    field. generalize (waits_range k within). lra. }
  apply (Rmult_le_compat_l waits) in atom; [| left; apply waits_pos].
  rewrite <- Rmult_assoc, inverse in atom. rewrite Rmult_comm, <- le_div in rare by apply exp_pos.
  generalize waits_pos. unfold Rdiv in *. nra.
Qed.

Lemma period_by_waits B : (forall n, steps net Einf (dcusum net nu) n <= B) ->
  exp (nu - Omega_waits net) <= B.
Proof.
  intro finite. set (risk := waits / exp nu).
  assert (positive : 0 < risk) by apply (Rdiv_lt_0_compat _ _ waits_pos (exp_pos nu)).
  assert (sums : forall n, INR n * (1 - risk * (INR n - 1) / 2) <= run n (0, fun _ => 0)).
  { intro n. rewrite run_as_sum. induction n as [| n IH]; [simpl; lra |].
    rewrite S_INR. cbn [Sum add reals]. generalize (early_alarm n). fold risk. lra. }
  destruct (Rcomplements.nfloor_ex (/ risk)) as [n [low high]];
    [left; now apply Rinv_0_lt_compat |].
  apply Rle_trans with (/ risk / 2).
  - unfold Rminus, Omega_waits, total. rewrite exp_plus, exp_Ropp, exp_plus, exp_ln, exp_Sum_ln.
    + fold waits. unfold risk. apply Req_le. field. generalize waits_pos (exp_pos nu). lra.
    + intros k within. generalize (waits_range k within). lra.
    + lra.
  - specialize (finite (S n)). specialize (sums (S n)). rewrite S_INR in sums.
    rewrite (steps_dcusum ok _ _ before) in finite.
    assert (risk * INR n <= 1) by (generalize (Rinv_r risk ltac:(lra)); nra).
    generalize (pos_INR n). nra.
Qed.

Lemma threshold_by_waits g : Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  0 < g /\ nu <= ln g - ln (total net Iinf) + Omega_waits net.
Proof. apply (threshold_from_period ok), period_by_waits. Qed.

Lemma threshold_by_either g : Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  nu <= ln (g / total net Iinf) + Rmin (total net Omega) (Omega_waits net).
Proof.
  intro period.
  destruct (threshold_by_waits g period), (threshold_at_most ok nu g threshold period).
  rewrite ln_div by auto using total_Iinf_pos. piecewise.
Qed.
End Threshold.
End Network.
