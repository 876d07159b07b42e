(** M. Riesz's extension theorem: an integral that some functions have extends to a mean on all
    functions that an integrable one dominates. Only this file uses Zorn's lemma. *)
From Coq Require Import Classical_Prop.
From mathcomp.classical Require classical_sets.
From DCusum Require Export Means.

Section Extension.
Context {X : Type} (has : (X -> R) -> R -> Prop).
Hypothesis has_one : has (fun _ => 1) 1.
Hypothesis has_linear :
  forall a b f g l m, has f l -> has g m -> has (fun x => a * f x + b * g x) (a * l + b * m).
Hypothesis has_sign : forall f l, has f l -> (forall x, 0 <= f x) -> 0 <= l.

(** A consistent choice of the functions whose mean is to be nonnegative. *)
Record cone (C : (X -> R) -> Prop) : Prop := {
  cone_base f l : has f l -> 0 <= l -> C f;
  cone_mix a f g h : 0 <= a -> C f -> C g -> (forall x, a * f x + g x <= h x) -> C h;
  cone_proper : ~ C (fun _ => -1) }.

Definition least_cone h := exists f l, has f l /\ 0 <= l /\ forall x, f x <= h x.

Lemma least_is_cone : cone least_cone.
Proof.
  split.
  - intros f l known sign. exists f, l. auto with real.
  - intros a f g h scale (f' & l & of_f & ? & below_f) (g' & m & of_g & ? & below_g) above.
    do 2 eexists. split; [apply (has_linear a 1 _ _ _ _ of_f of_g) |]. split; [nra |].
    intro x. generalize (below_f x) (below_g x) (above x). nra.
  - intros (f & l & known & sign & below).
    enough (0 <= -1 * l + -1 * 1) by lra.
    apply (has_sign _ _ (has_linear _ _ _ _ _ _ known has_one)).
    intro x. specialize (below x). lra.
Qed.

Section Cone.
Context {C} (ok : cone C).

Lemma cone_zero : C (fun _ => 0 * 1 + 0 * 1).
Proof. apply (cone_base C ok _ _ (has_linear 0 0 _ _ _ _ has_one has_one)). lra. Qed.

Lemma cone_above a f h : 0 <= a -> C f -> (forall x, a * f x <= h x) -> C h.
Proof.
  intros scale member above. apply (cone_mix C ok a f _ h scale member cone_zero).
  intro x. specialize (above x). lra.
Qed.

Lemma cone_const f c : C f -> (forall x, f x <= c) -> 0 <= c.
Proof.
  intros member below. apply Rnot_lt_le. intro negative. apply (cone_proper C ok).
  assert (0 < / - c /\ / - c * c = -1) by (split; [apply Rinv_0_lt_compat | field]; lra).
  apply (cone_above (/ - c) f); [lra | easy |]. intro x. specialize (below x). nra.
Qed.

Lemma cone_known f l c h : has f l -> 0 <= l + c -> (forall x, f x + c <= h x) -> C h.
Proof.
  intros known sign above. apply (cone_above 1 (fun x => 1 * f x + c * 1)); [lra | |].
  - apply (cone_base C ok _ _ (has_linear 1 c _ _ _ _ known has_one)). lra.
  - intro x. specialize (above x). lra.
Qed.

(** If −f is not in the cone, then f can be added to it. *)
Lemma larger_cone f : ~ C (fun x => - f x) ->
  cone (fun h => exists a g, 0 <= a /\ C g /\ forall x, a * f x + g x <= h x).
Proof.
  intro absent. split.
  - intros g l known sign. exists 0, g. repeat split; [lra | now apply (cone_base C ok g l) |].
    intro. lra.
  - intros c h1 h2 h scale (a1 & g1 & ? & in_1 & below_1) (a2 & g2 & ? & in_2 & below_2) above.
    exists (c * a1 + a2), (fun x => c * g1 x + g2 x). repeat split; [nra | |].
    + apply (cone_mix C ok c g1 g2); auto with real.
    + intro x. generalize (below_1 x) (below_2 x) (above x). nra.
  - intros (a & g & [positive | <-] & member & below).
    + assert (0 < / a) by now apply Rinv_0_lt_compat.
      apply absent, (cone_above (/ a) g); [lra | easy |]. intro x. rewrite Rmult_comm.
      apply div_le; [easy |]. specialize (below x). lra.
    + enough (0 <= -1) by lra. apply (cone_const g _ member). intro x. specialize (below x). lra.
Qed.
End Cone.

Lemma chain_cone (chain : sig cone -> Prop) first : chain first ->
  (forall C D, chain C -> chain D ->
    (forall f, proj1_sig C f -> proj1_sig D f) \/ (forall f, proj1_sig D f -> proj1_sig C f)) ->
  cone (fun f => exists C, chain C /\ proj1_sig C f).
Proof.
  intros some nested. split.
  - intros f l known sign. exists first.
    split; [easy | now apply (cone_base _ (proj2_sig first) f l)].
  - intros a f g h scale (C & of_C & in_C) (D & of_D & in_D) above.
    destruct (nested C D of_C of_D); [exists D | exists C]; (split; [easy |]);
      apply (cone_mix _ (proj2_sig _) a f g); auto.
  - intros (C & _ & member). exact (cone_proper _ (proj2_sig C) member).
Qed.

Lemma total_cone : exists C, cone C /\ forall f, C f \/ C (fun x => - f x).
Proof.
  pose (least := exist cone _ least_is_cone).
  destruct (@classical_sets.ZL_preorder _ least
    (fun C D => forall f, proj1_sig C f -> proj1_sig D f))
    as [[C ok] maximal]; auto.
  - intros chain nested. destruct (classic (exists C, chain C)) as [[first some] | empty].
    + exists (exist cone _ (chain_cone chain first some nested)). simpl. eauto.
    + exists least. intros C member. destruct empty. eauto.
  - exists C. split; [easy |]. intro f.
    destruct (classic (C (fun x => - f x))) as [| absent]; [now right | left].
    apply (maximal (exist cone _ (larger_cone ok f absent))); simpl.
    + intros g member. exists 0, g. repeat split; [lra | easy | intro; lra].
    + exists 1. eexists. repeat split; [lra | apply (cone_zero ok) | intro; simpl; lra].
Qed.

Section Total.
Context {C} (ok : cone C) (total : forall f, C f \/ C (fun x => - f x)).
Let value f m := forall gap, 0 < gap -> C (fun x => f x - (m - gap)) /\ C (fun x => m + gap - f x).
Let E f := real (Lub_Rbar (fun c => C (fun x => f x - c))).

Lemma between_bounds f g c c' :
  C (fun x => f x - c) -> C (fun x => c' - g x) -> (forall x, f x <= g x) -> c <= c'.
Proof.
  intros low high below. enough (0 <= c' - c) by lra.
  apply (cone_const ok (fun _ => c' - c)); [| intro; lra].
  apply (cone_mix C ok 1 _ _ _ Rle_0_1 low high). intro x. specialize (below x). lra.
Qed.

Lemma value_mean f m : value f m -> E f = m.
Proof.
  intro of_f. unfold E. rewrite (is_lub_Rbar_unique _ (Finite m)); [easy |]. split.
  - intros c low. apply le_epsilon. intros gap some.
    apply (between_bounds f f _ _ low (proj2 (of_f gap some))). intro. lra.
  - intros [b | |] above; [| easy | exact (above _ (proj1 (of_f 1 Rlt_0_1)))].
    apply le_epsilon. intros gap some. generalize (above _ (proj1 (of_f gap some))). simpl. lra.
Qed.

Lemma value_known f l : has f l -> value f l.
Proof.
  intros known gap some. split.
  - apply (cone_known ok f l (gap - l)); [easy | | intro]; lra.
  - apply (cone_known ok _ _ (l + gap) _ (has_linear (-1) 0 _ _ _ _ known known)); [| intro]; lra.
Qed.

Lemma value_exists w l f : has (fun x => Rabs (w x)) l -> dominated w f -> value f (E f).
Proof.
  intros known [M below]. pose proof (has_linear M M _ _ _ _ has_one known) as envelope.
  set (top := M * 1 + M * l) in *.
  assert (ends : C (fun x => f x - - top) /\ C (fun x => top - f x)).
  { split; apply (cone_known ok _ _ top _ (has_linear (-1) 0 _ _ _ _ envelope envelope));
      try lra; intro x; generalize (proj1 (abs_le _ _) (below x)); lra. }
  destruct (completeness (fun c => C (fun x => f x - c))) as (m & above & least).
  { exists top. intros c low. apply (between_bounds f f _ _ low (proj2 ends)). intro. lra. }
  { now exists (- top). }
  enough (of_f : value f m) by now rewrite (value_mean f m of_f). intros gap some. split.
  - destruct (total (fun x => f x - (m - gap))) as [| high]; [easy |].
    enough (m <= m - gap) by lra. apply least. intros c low.
    apply (between_bounds f f _ _ low); [apply (cone_above ok 1 _ _ Rle_0_1 high) |]; intro; lra.
  - destruct (total (fun x => f x - (m + gap))) as [low | high]; [apply above in low; lra |].
    apply (cone_above ok 1 _ _ Rle_0_1 high). intro. lra.
Qed.

Lemma value_linear a f g m n : value f m -> value g n -> value (fun x => a * f x + g x) (a * m + n).
Proof.
  intros of_f of_g gap some. pose proof (Rabs_pos a) as scale. set (small := gap / (1 + Rabs a)).
  assert (tiny : 0 < small) by (apply Rdiv_lt_0_compat; lra).
  replace gap with (small * (1 + Rabs a)) by (unfold small; field; lra).
  destruct (of_f small tiny) as [f_low f_high], (of_g small tiny) as [g_low g_high].
  unfold Rabs in *. destruct (Rcase_abs a); split.
  - apply (cone_mix C ok _ _ _ _ scale f_high g_low). intro. lra.
  - apply (cone_mix C ok _ _ _ _ scale f_low g_high). intro. lra.
  - apply (cone_mix C ok _ _ _ _ scale f_low g_low). intro. lra.
  - apply (cone_mix C ok _ _ _ _ scale f_high g_high). intro. lra.
Qed.

Lemma mean_of_cone w l : has (fun x => Rabs (w x)) l ->
  exists E, expectation w E /\ forall f l, has f l -> E f = l.
Proof.
  intro known. pose proof (fun f => value_exists w l f known) as values.
  exists E. split; [split |]; auto using value_mean, value_known, value_linear.
  intros f g of_f of_g below. apply le_epsilon. intros gap some.
  destruct (values f of_f (gap / 2)) as [low _], (values g of_g (gap / 2)) as [_ high]; try lra.
  generalize (between_bounds f g _ _ low high below). lra.
Qed.
End Total.

Theorem extension w l : has (fun x => Rabs (w x)) l ->
  exists E, expectation w E /\ forall f l, has f l -> E f = l.
Proof. destruct total_cone as (C & ok & total). apply (mean_of_cone ok total). Qed.
End Extension.
