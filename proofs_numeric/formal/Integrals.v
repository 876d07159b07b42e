(** The Riemann integral over the whole line. *)
From Coq Require Import Classical_Prop.
From Coquelicot Require Import Coquelicot.
From DCusum Require Export Validity.

Lemma integral_ext f g l m : integral f l -> (forall u, f u = g u) -> l = m -> integral g m.
Proof. intros known same <-. now rewrite <- (functional_extensionality f g same). Qed.

Lemma integral_linear a b f g l m :
  integral f l -> integral g m -> integral (fun u => a * f u + b * g u) (a * l + b * m).
Proof.
  intros of_f of_g gap some. pose proof (Rabs_pos a). pose proof (Rabs_pos b).
  set (small := gap / (1 + Rabs a + Rabs b)).
  assert (tiny : 0 < small) by (apply Rdiv_lt_0_compat; lra).
  replace gap with (small * (1 + Rabs a + Rabs b)) by (unfold small; field; lra).
  destruct (of_f small tiny) as [T1 near_f], (of_g small tiny) as [T2 near_g].
  exists (Rmax T1 T2). intros T large.
  destruct (near_f T) as (r & part_f & close_f), (near_g T) as (q & part_g & close_g);
    try solve [piecewise].
  exists (a * r + b * q). split.
  - exact (is_RInt_plus _ _ _ _ _ _ (is_RInt_scal _ _ _ a _ part_f)
      (is_RInt_scal _ _ _ b _ part_g)).
  - piecewise; nra.
Qed.

Lemma integral_sign f l : integral f l -> (forall u, 0 <= f u) -> 0 <= l.
Proof.
  intros known positive. apply le_epsilon. intros gap some. destruct (known gap some) as [T near].
  destruct (near (Rabs T) (Rle_abs T)) as (r & part & close).
  enough (0 <= r) by lra. apply (is_RInt_ge_0 f (- Rabs T) (Rabs T)); auto. piecewise.
Qed.

Lemma integral_mirror f l : integral f l -> integral (fun u => f (- u)) l.
Proof.
  intros known gap some. destruct (known gap some) as [T0 near]. exists T0. intros T large.
  destruct (near T large) as (r & part & close). exists r. split; [| easy].
  rewrite <- (Ropp_involutive T) in part at 2.
  apply (is_RInt_comp_opp f), is_RInt_swap, is_RInt_opp in part. rewrite opp_opp in part.
  eapply is_RInt_ext; [| exact part]. intros. apply opp_opp.
Qed.

Lemma integral_window low high : low <= high -> integral (window low high) (high - low).
Proof.
  intros order gap some. exists (Rabs low + Rabs high). intros T large.
  assert (piece : forall a b c, a <= b -> (forall u, a < u < b -> window low high u = c) ->
    is_RInt (window low high) a b ((b - a) * c)).
  { intros a b c forward flat. apply (is_RInt_ext (fun _ => c)); [| apply (is_RInt_const a b c)].
    intros u within. symmetry. apply flat. piecewise. }
  exists ((low - - T) * 0 + ((high - low) * 1 + (T - high) * 0)). split; [| lra].
  apply (is_RInt_Chasles (V := R_NormedModule) _ _ low);
    [| apply (is_RInt_Chasles (V := R_NormedModule) _ _ high)];
    (apply piece; [piecewise | intros u within; generalize (window_cases low high u); lra]).
Qed.

Section Existence.
Variables (f : R -> R) (C : R).
Hypothesis smooth : forall u, continuous f u.
Hypothesis range : forall u, 0 <= f u /\ f u * (1 + u * u) <= C.

Lemma integrable a b : ex_RInt f a b.
Proof. now apply (ex_RInt_continuous (V := R_CompleteNormedModule)). Qed.

Lemma part_bounded T : 0 <= T -> RInt f (- T) T <= C * PI.
Proof.
  intro forward. assert (0 <= C) by (generalize (range 0); lra).
  apply Rle_trans with (C * atan T - C * atan (- T));
    [| generalize (atan_bound T) (atan_bound (- T)); nra].
  apply (is_RInt_le f (fun u => C * / (1 + u²)) (- T) T);
    [lra | apply (RInt_correct f), integrable | |].
  - apply (is_RInt_derive (fun u => C * atan u)); intros u _.
    + apply is_derive_scal, is_derive_atan.
    + apply (ex_derive_continuous (fun u => C * / (1 + u * u))). auto_derive. nra.
  - intros u _. unfold Rsqr. apply le_div; [nra | apply range].
Qed.

Lemma part_grows T U : 0 <= T <= U -> RInt f (- T) T <= RInt f (- U) U.
Proof.
  intro order. rewrite <- (RInt_Chasles f (- U) (- T) U), <- (RInt_Chasles f (- T) T U)
    by apply integrable.
  assert (forall a b, a <= b -> 0 <= RInt f a b) as sign.
  { intros. apply RInt_ge_0; [easy | apply integrable | intros; apply range]. }
  generalize (sign (- U) (- T)) (sign T U). unfold plus. simpl. lra.
Qed.

Lemma integral_exists : exists l, integral f l.
Proof.
  destruct (completeness (fun r => exists T, 0 <= T /\ r = RInt f (- T) T)) as (l & above & least).
  { exists (C * PI). intros r (T & forward & ->). now apply part_bounded. }
  { eexists. exists 0. auto with real. }
  exists l. intros gap some.
  destruct (classic (exists T, 0 <= T /\ l - gap < RInt f (- T) T)) as [(T0 & ? & near) | none].
  - exists T0. intros T large. exists (RInt f (- T) T).
    split; [apply (RInt_correct f), integrable |].
    assert (RInt f (- T) T <= l) by (apply above; exists T; split; lra).
    generalize (part_grows T0 T). lra.
  - enough (l <= l - gap) by lra. apply least. intros r (T & forward & ->). apply Rnot_lt_le. eauto.
Qed.
End Existence.
