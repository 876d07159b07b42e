(** The laws of one step before and after the change, for a sensor and for the network. *)
From DCusum Require Export Independence Runs.

Definition either_law (E : sensor -> mean R) := E = Einf \/ E = E0.

Lemma before : either_law Einf. Proof. now left. Qed.
Lemma after : either_law E0. Proof. now right. Qed.

(** What [moments p] makes integrable before the change. *)
Definition envelope (p : nat) (u : R) := (1 + Rabs u ^ p) * (1 + exp u).

Lemma dominated_envelope p f :
  (forall u, Rabs (f u) <= (1 + Rabs u ^ p) * (1 + exp u)) -> dominated (envelope p) f.
Proof.
  intro below. apply (dominated_le _ _ _ (dominated_self _)). intro u.
  apply (Rle_trans _ _ _ (below u)), Rle_abs.
Qed.

Lemma dominated_power p : dominated (envelope p) (fun u => u ^ p).
Proof.
  apply dominated_envelope. intro u. rewrite RPow_abs. generalize (Rabs_pos (u ^ p)) (exp_pos u).
  nra.
Qed.

Lemma dominated_tilted p f :
  dominated (fun u => u ^ p) f -> dominated (envelope p) (fun u => exp u * f u).
Proof.
  intro of_f. destruct (dominated_constant _ _ of_f) as (C & sign & below). exists C. intro u.
  generalize (below u) (exp_pos u) (Rabs_pos (u ^ p)) (Rle_abs (envelope p u)). unfold envelope.
  rewrite (Rabs_mult (exp u)), (Rabs_pos_eq (exp u)), RPow_abs by (left; apply exp_pos). intros.
  apply Rle_trans with (C * ((1 + Rabs (u ^ p)) * exp u)); [| apply Rmult_le_compat_l]; nra.
Qed.

Lemma dominated_exp p : dominated (envelope p) exp.
Proof.
  apply dominated_le with (fun u => exp u * 1); [apply dominated_tilted; dom |].
  intro. rewrite Rmult_1_r. lra.
Qed.

Lemma exp_halves u : exp u = exp (u / 2) * exp (u / 2).
Proof. rewrite <- exp_plus. f_equal. lra. Qed.

Lemma dominated_root p : dominated (envelope p) (fun u => exp (u / 2)).
Proof.
  pose proof (dominated_exp p). apply dominated_le with (fun u => 1 + exp u); [dom |].
  intro u. rewrite (exp_halves u). generalize (exp_pos (u / 2)). intro.
  rewrite !Rabs_pos_eq; nra.
Qed.

Lemma dominated_first_power f : dominated (fun u => u) f -> dominated (fun u => u ^ 1) f.
Proof. intros [C below]. exists C. intro. now rewrite pow_1. Qed.

Lemma dominated_square : dominated (fun u => u ^ 2) (fun u => u).
Proof. exists 1. intro u. rewrite (Rabs_pos_eq (u ^ 2)) by nra. piecewise; nra. Qed.
#[export] Hint Resolve dominated_exp dominated_root : dom.

(** Under either law, the p-th power of a step has a mean. *)
Lemma moment_law p s E :
  moments p s -> Einf s exp = 1 -> either_law E -> expectation (fun u => u ^ p) (E s).
Proof.
  intros law ratio [-> | ->]; [apply (expectation_weaken law), dominated_power |].
  change (expectation (envelope p) (Einf s)) in law. unfold E0. split.
  - rewrite <- ratio at 1. symmetry. apply mean_ext. intro. ring.
  - intros a f g of_f of_g. rewrite <- (mean_linear _ _ law) by now apply dominated_tilted.
    apply mean_ext. intro. ring.
  - intros f g of_f of_g below. apply law; auto using dominated_tilted.
    intro u. generalize (exp_pos u) (below u). nra.
Qed.

Section Sensor.
Context {s : sensor} (ok : valid s).
Let law : expectation (envelope 1) (Einf s) := finite_information s ok.

Lemma sensor_law {E} : either_law E -> expectation (fun u => u) (E s).
Proof.
  intro which. apply (expectation_weaken (moment_law 1 s E law (likelihood_ratio s ok) which)).
  apply dominated_first_power. dom.
Qed.

Lemma rho_range : 0 <= rho s < 1.
Proof. split; [apply (mean_at_least law); [dom | left; apply exp_pos] | apply ok]. Qed.

(** Even when capped at 2, a step has a drift of 2 (1 − ρ) in the direction of its law. *)
Lemma capped_drift_after : 2 * (1 - rho s) <= E0 s (fun u => Rmin u 2).
Proof.
  assert (dominated (envelope 1) (fun u => exp u * Rmin u 2)).
  { apply dominated_tilted, dominated_first_power. dom. }
  unfold E0. mean_above law (fun u => 2 * (exp u - exp (u / 2))).
  - linearity law. rewrite (likelihood_ratio s ok). unfold rho. lra.
  - intro u. cbv beta. rewrite (exp_halves u).
    generalize (exp_pos (u / 2)) (exp_tangent (- (u / 2))) (exp_cancel (u / 2)). intros.
    assert (2 * (exp (u / 2) - 1) <= exp (u / 2) * Rmin u 2) by (piecewise; nra). nra.
Qed.

Lemma capped_drift_before : 2 * (1 - rho s) <= Einf s (fun u => Rmin (- u) 2).
Proof.
  assert (dominated (envelope 1) (fun u => u)).
  { apply (dominated_trans _ (fun u => u ^ 1)), dominated_power. apply dominated_first_power. dom. }
  mean_above law (fun u => 2 * (1 - exp (u / 2))).
  - linearity law. unfold rho. lra.
  - intro u. generalize (exp_pos (u / 2)) (exp_tangent (u / 2)). piecewise.
Qed.

Lemma I0_at_least : 2 * (1 - rho s) <= I0 s.
Proof.
  apply (Rle_trans _ _ _ capped_drift_after), (mean_mono (sensor_law after)); [| dom | dom].
  intro. apply Rmin_l.
Qed.

Lemma Iinf_at_least : 2 * (1 - rho s) <= Iinf s.
Proof.
  apply (Rle_trans _ _ _ capped_drift_before), (mean_mono (sensor_law before)); [| dom | dom].
  intro. apply Rmin_l.
Qed.

Lemma I0_pos : 0 < I0 s.
Proof. generalize I0_at_least rho_range. lra. Qed.

Lemma Iinf_pos : 0 < Iinf s.
Proof. generalize Iinf_at_least rho_range. lra. Qed.
End Sensor.

(** The functions that have a mean over one step of the network, and over a stopped history. *)
Notation step_size net := (norm (fun u => u) (size net)).
Notation history_size net := (bulk (step_size net)).

Lemma dominated_u_total net : dominated (history_size net) (u_total net).
Proof.
  destruct (dominated_total (size net)) as [C below]. apply dominated_by_increments with C.
  intros x h. unfold u_total. cbn [llr add reals]. specialize (below x). piecewise.
Qed.
#[export] Hint Resolve dominated_u_total : dom.

Section Network.
Context {net : network} (ok : valid_network net).

Lemma member_valid {k} : (k < size net)%nat -> valid (net k).
Proof. apply ok. Qed.

Lemma member_laws {E} :
  either_law E -> forall k, (k < size net)%nat -> expectation (fun u => u) (E (net k)).
Proof. intros which k within. exact (sensor_law (member_valid within) which). Qed.

Lemma step_law {E} : either_law E -> expectation (step_size net) (step net E).
Proof. intro which. apply independent_law, member_laws, which. Qed.

Lemma total_I0_pos : 0 < total net I0.
Proof. apply Sum_pos; [apply ok | auto using I0_pos, member_valid]. Qed.

Lemma total_Iinf_pos : 0 < total net Iinf.
Proof. apply Sum_pos; [apply ok | auto using Iinf_pos, member_valid]. Qed.

Lemma step_mean_after : step net E0 (Sum (size net)) = total net I0.
Proof. apply (independent_Sum _ (fun _ u => u) (member_laws after)). dom. Qed.

Lemma step_mean_before : step net Einf (Sum (size net)) = - total net Iinf.
Proof.
  etransitivity; [apply (independent_Sum _ (fun _ u => u) (member_laws before)); dom |].
  unfold total, Iinf. rewrite <- Sum_opp. apply Sum_ext. intros k within.
  linearity (member_laws before k within). ring.
Qed.

Lemma steps_run {E} T n : either_law E -> steps net E T n = run (step net E) extend T n [].
Proof. intro which. unfold steps. rewrite (stopped_length (step_law which)). simpl. ring. Qed.

(** Wald's identity turns nats into steps, after the change and before it. *)
Lemma nats_after T n h : stopped (step net E0) T n h (fun h' => u_total net h' - u_total net h)
  = total net I0 * run (step net E0) extend T n h.
Proof.
  rewrite (wald (step_law after) T _ (total net I0)); [ring | dom |].
  intro past. unfold u_total. cbn [llr add reals]. linearity (step_law after).
  rewrite step_mean_after. ring.
Qed.

Lemma nats_before T n :
  stopped (step net Einf) T n [] (fun h => - u_total net h) = total net Iinf * steps net Einf T n.
Proof.
  rewrite (wald (step_law before) T _ (total net Iinf)), (steps_run _ _ before); [| dom |].
  - unfold u_total. simpl. ring.
  - intro past. unfold u_total. cbn [llr add reals]. linearity (step_law before).
    rewrite step_mean_before. ring.
Qed.

Lemma gamma_at_most T g : Rbar_le (gamma net T) (Finite g) <->
  forall n, steps net Einf T n <= g / total net Iinf.
Proof.
  unfold gamma. rewrite supremum_le.
  split; intros below n; specialize (below n); revert below;
    rewrite nats_before, le_div by apply total_Iinf_pos; lra.
Qed.

(** A bound on the mean number of steps from every history bounds Lorden's delay. *)
Lemma J_finite T B : T [] = false ->
  (forall n h, T h = false -> total net I0 * run (step net E0) extend T n h <= B) ->
  exists D, J net T = Finite D /\ D <= B.
Proof.
  intros starts below. unfold J. match goal with |- context [Lub_Rbar ?P] => set (delays := P) end.
  destruct (Lub_Rbar_correct delays) as [above least].
  assert (some : Rbar_le (Finite 0) (Lub_Rbar delays)).
  { apply above. exists [], O. simpl. repeat split; [easy | ring]. }
  assert (all : Rbar_le (Lub_Rbar delays) (Finite B)).
  { apply least. intros delay (h & n & going & ->). rewrite nats_after. apply below.
    destruct h; apply going. }
  destruct (Lub_Rbar delays); simpl in *; [eauto | easy | easy].
Qed.
End Network.
