(** Lemma 8 with explicit constants. After the change ũ plus the credits gains Ĩ in each step,
    from any state, and it has at most ν̃ + V + G to gain. *)
From DCusum Require Export Credit.

Section Sensor.
Context {s : sensor} (ok : valid s).
Let origin := inside_zero ok.
Let period := wait_range ok after 0 origin.

Lemma I_tilde_wait : I_tilde s * wait E0 s 0 = at_message E0 s (l_tilde s) 0.
Proof. apply (rate_wait ok after). Qed.

Lemma I0_wait : I0 s * wait E0 s 0 = at_message E0 s (fun l => l) 0.
Proof. rewrite (at_message_wald ok after 0 origin). unfold I0. ring. Qed.

Lemma I_tilde_range : 0 < I_tilde s <= I0 s.
Proof. generalize I_tilde_wait I0_wait (mean_worth_signs ok) (information_is_lost ok). nra. Qed.

Lemma credit_range x : inside s x = true ->
  - Lambda_max s - I0 s * wait_bound s <= at_message E0 s (l_tilde s) x - I_tilde s * wait E0 s x
  <= Lambda_max s.
Proof.
  intro place.
  pose proof (mean_abs_at_most (at_message_law ok after x place) _ _ (l_tilde_range ok)).
  generalize (wait_range ok after x place) I_tilde_range. apply abs_le in H. nra.
Qed.

Let credit_abs x (place : inside s x = true) :
  Rabs (at_message E0 s (l_tilde s) x - I_tilde s * wait E0 s x)
  <= 2 * Lambda_max s + I0 s * wait_bound s.
Proof. generalize (credit_range x place) (credit_range 0 origin) I_tilde_wait. piecewise. Qed.

Lemma credit_band : exists high, forall l, high - G_width s <= credit E0 s (l_tilde s) l <= high.
Proof.
  destruct (width_band _ _ 0 _ origin credit_abs) as [high band].
  exists high. intro l. apply band, (inside_kept ok).
Qed.

Lemma G_range : 0 <= G_width s <= 2 * Lambda_max s + I0 s * wait_bound s.
Proof.
  split; [destruct credit_band as [high band]; generalize (band 0); lra |].
  apply (width_spec _ _ 0 _ origin credit_abs). intros a b in_a in_b.
  generalize (credit_range a in_a) (credit_range b in_b). lra.
Qed.
End Sensor.

Lemma u_tilde_le_rise net h : u_tilde net h <= rise (u_tilde net) h.
Proof.
  induction h as [| u h IH]; [rewrite rise_nil; unfold u_tilde, u_tilde_from; simpl; lra |].
  rewrite rise_cons. piecewise.
Qed.

Lemma dcusum_going net nu h : dcusum net nu h = false -> rise (u_tilde net) h < nu.
Proof. apply (reached_iff nu _ (fun _ => 0)). Qed.

Section Network.
Context {net : network} (ok : valid_network net).
Let law := step_law ok after.
Notation V := (total net V_top).
Notation G := (total net G_width).
Notation credits := (credits E0 net).

Lemma total_I_tilde_range : 0 < total net I_tilde <= total net I0.
Proof.
  split; [apply Sum_pos; [apply ok |] | apply Sum_le]; intros; now apply I_tilde_range, ok.
Qed.

Lemma slope_rate : slope net * total net I_tilde = total net I0.
Proof. unfold slope. field. generalize total_I_tilde_range. lra. Qed.

Lemma slope_at_least : 1 <= slope net.
Proof. generalize slope_rate total_I_tilde_range. nra. Qed.

(** A ratio of sums is at most the largest ratio. *)
Lemma slope_at_most c :
  every net (fun s => at_message E0 s (fun l => l) 0 <= c * at_message E0 s (l_tilde s) 0) ->
  slope net <= c.
Proof.
  intro each. apply div_le; [apply total_I_tilde_range |]. unfold total. rewrite <- Sum_scal.
  apply Sum_le. intros k within. pose proof (member_valid ok within) as good.
  generalize (each k within) (wait_range good after 0 (inside_zero good)).
  rewrite <- (I_tilde_wait good), <- (I0_wait good). nra.
Qed.

Lemma total_G_nonneg : 0 <= G.
Proof. apply Sum_nonneg. intros. now apply G_range, ok. Qed.

Lemma credits_band : exists high, forall l, high - G <= credits l <= high.
Proof.
  destruct (choose_each (size net) _ (fun k within => credit_band (member_valid ok within)))
    as [high band].
  exists (Sum (size net) high). intro l. unfold total. rewrite <- Sum_minus.
  split; apply Sum_le; intros; now apply band.
Qed.

(** (E.4), before Lemma 4 is used. *)
Lemma decoded_at_alarm nu u h : dcusum net nu h = false -> u_tilde net (u :: h) <= nu + V.
Proof.
  intro going. apply dcusum_going in going. rewrite u_tilde_step.
  generalize (u_tilde_le_rise net h) (gain_range ok (gather net (gathered net (fun _ => 0) h) u)).
  lra.
Qed.

Lemma delay_in_steps nu n h : dcusum net nu h = false ->
  total net I_tilde * run (step net E0) extend (dcusum net nu) n h <= nu + V + G.
Proof.
  intro going. apply dcusum_going in going. destruct credits_band as [high band].
  pose proof (rise_nonneg (u_tilde net) h). rewrite run_dcusum. eapply Rle_trans.
  - apply (run_at_most law _ _ _ (in_range_closed ok nu)
             (fun state => nu + V + high - fst state - credits (snd state))).
    + intros [y l] range. unfold in_range in range. generalize (band l). simpl in *. lra.
    + intros [y l] _ _. cbn [advance fst snd].
      pose proof (credits_bounded ok after). pose proof (gain_bounded ok). split; [dom |].
      enough (y + step net E0 (fun u => gain net (gather net l u))
              <= step net E0 (fun u => Rmax 0 (y + gain net (gather net l u)))).
      { linearity law. generalize (credits_step ok after l).
        change (total net (fun s => rate E0 s _)) with (total net I_tilde). lra. }
      mean_above law (fun u => y + gain net (gather net l u)); [linearity law; lra |].
      intro. apply Rmax_r.
    + unfold in_range. generalize (total_V_pos ok). cbn [fst]. lra.
  - generalize (band (gathered net (fun _ => 0) h)). cbn [fst snd]. lra.
Qed.

Lemma worst_delay nu : 0 < nu ->
  exists D, J net (dcusum net nu) = Finite D /\ D <= slope net * (nu + V + G).
Proof.
  intro threshold. apply (J_finite ok); [now apply dcusum_starts |]. intros n h going.
  rewrite <- slope_rate, Rmult_assoc. apply Rmult_le_compat_l; [generalize slope_at_least; lra |].
  now apply delay_in_steps.
Qed.

Lemma dominated_u_tilde : dominated (history_size net) (u_tilde net).
Proof.
  destruct (gain_bounded ok) as [C below].
  apply dominated_by_increments with C. intros u h. rewrite u_tilde_step.
  generalize (below (gather net (gathered net (fun _ => 0) h) u)). intro bound.
  assert (0 <= C * Rabs (step_size net u)) by (apply Rmult_le_pos; piecewise). piecewise.
Qed.

(** (E.5), before Lemma 4 is used. *)
Lemma unseen_at_most nu n : 0 < nu ->
  stopped (step net E0) (dcusum net nu) n [] (fun h => u_total net h - u_tilde net h)
  <= (slope net - 1) * (nu + V) + slope net * G.
Proof.
  intro threshold. destruct credits_band as [high band]. pose proof dominated_u_tilde.
  pose proof (credits_bounded ok after). pose proof (gain_bounded ok).
  pose proof (stopped_law law (dcusum net nu) n []) as at_alarm.
  set (F h := u_total net h - u_tilde net h - credits (gathered net (fun _ => 0) h)).
  assert (of_F : dominated (history_size net) F) by (unfold F; dom).
  mean_below at_alarm (fun h => F h + G).
  { intro h. generalize (band (gathered net (fun _ => 0) h)) (band (fun _ => 0)).
    rewrite (credits_zero ok after). unfold F. lra. }
  linearity at_alarm. rewrite (wald law _ F (total net I0 - total net I_tilde) of_F).
  - replace (F []) with 0.
    + generalize (delay_in_steps nu n [] (dcusum_starts net nu threshold)) slope_at_least.
      rewrite <- slope_rate. nra.
    + unfold F, u_total, u_tilde, u_tilde_from. simpl. rewrite (credits_zero ok after). ring.
  - intro h. unfold F. erewrite mean_ext by (intro; now rewrite u_tilde_step).
    unfold u_total. cbn [llr add reals].
    change (gathered net ?start (?u :: h)) with (gather net (gathered net start h) u).
    linearity law. rewrite (step_mean_after ok).
    generalize (credits_step ok after (gathered net (fun _ => 0) h)).
    change (total net (fun s => rate E0 s _)) with (total net I_tilde). lra.
Qed.
End Network.
