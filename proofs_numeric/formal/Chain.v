(** D-CUSUM as a Markov chain. Its state is ỹ and what each sensor had gathered at the last step,
    before it spoke. So every real vector is a state, and the residuals are [reset] of it. *)
From DCusum Require Export Worth.

Lemma kept_zero (s : design R) : kept s 0 = 0.
Proof. unfold kept. now destruct (inside s 0). Qed.

Lemma kept_inside (s : design R) x : inside s x = true -> kept s x = x.
Proof. unfold kept. now intros ->. Qed.

Lemma kept_twice (s : design R) l : kept s (kept s l) = kept s l.
Proof. unfold kept at 2 3. destruct (inside s l) eqn:place; auto using kept_inside, kept_zero. Qed.

Lemma kept_range {s} (ok : valid s) l : - lower s 1 < kept s l < upper s 1.
Proof. apply inside_iff, inside_kept, ok. Qed.

Section Chain.
Variable net : network.
Notation K := (size net).

Definition reset (l : nat -> R) (k : nat) : R := kept (net k) (l k).
Definition gather (l u : nat -> R) (k : nat) : R := kept (net k) (l k) + u k.
Definition gain (l : nat -> R) : R := Sum K (fun k => l_tilde (net k) (l k)).
Definition advance (state : R * (nat -> R)) (u : nat -> R) : R * (nat -> R) :=
  (Rmax 0 (fst state + gain (gather (snd state) u)), gather (snd state) u).
Definition reached (nu : R) (state : R * (nat -> R)) : bool := leb nu (fst state).

Definition gathered (start : nat -> R) (h : history R) : nat -> R :=
  fold_right (fun u l => gather l u) start h.
Definition state_of start h := (rise (u_tilde_from net (reset start)) h, gathered start h).

Lemma reset_zero : reset (fun _ => 0) = fun _ => 0.
Proof. apply functional_extensionality. intro. apply kept_zero. Qed.

Lemma gather_reset l : gather (reset l) = gather l.
Proof.
  do 2 (apply functional_extensionality; intro). unfold gather, reset. now rewrite kept_twice.
Qed.

Lemma residual_gathered start h k :
  residual (fun k => cells (net k)) (reset start) h k = kept (net k) (gathered start h k).
Proof. induction h as [| u h IH]; simpl; [| rewrite IH]; easy. Qed.

Lemma u_tilde_cons start u h : u_tilde_from net (reset start) (u :: h)
  = u_tilde_from net (reset start) h + gain (gather (gathered start h) u).
Proof.
  unfold u_tilde_from. cbn [decoded add reals]. f_equal. apply Sum_ext. intros.
  now rewrite residual_gathered.
Qed.

Lemma state_of_cons start h u : state_of start (u :: h) = advance (state_of start h) u.
Proof. unfold state_of, advance. rewrite rise_cons, u_tilde_cons. simpl. do 3 f_equal. ring. Qed.

Lemma run_from E start nu n h : run E extend (alarm (u_tilde_from net (reset start)) nu) n h
  = run E advance (reached nu) n (state_of start h).
Proof. apply run_summary; [apply state_of_cons | easy]. Qed.

Lemma run_dcusum E nu n h : run E extend (dcusum net nu) n h
  = run E advance (reached nu) n (rise (u_tilde net) h, gathered (fun _ => 0) h).
Proof.
  generalize (run_from E (fun _ => 0) nu n h). unfold state_of. now rewrite reset_zero.
Qed.

Lemma u_tilde_step u h :
  u_tilde net (u :: h) = u_tilde net h + gain (gather (gathered (fun _ => 0) h) u).
Proof. generalize (u_tilde_cons (fun _ => 0) u h). now rewrite reset_zero. Qed.

Lemma dcusum_starts nu : 0 < nu -> dcusum net nu [] = false.
Proof. intro. unfold dcusum, alarm. rewrite rise_nil. destruct (leb_spec nu 0); easy || lra. Qed.

Lemma reached_iff nu y l : reached nu (y, l) = false <-> y < nu.
Proof. unfold reached. cbn [fst]. destruct (leb_spec nu y); split; easy || lra. Qed.
End Chain.

Section Valid.
Context {net : network} (ok : valid_network net).

Lemma steps_dcusum {E} nu n : either_law E -> steps net E (dcusum net nu) n
  = run (step net E) (advance net) (reached nu) n (0, fun _ => 0).
Proof. intro which. now rewrite (steps_run ok _ _ which), run_dcusum, rise_nil. Qed.

Lemma gain_range l : - total net Lambda_max <= gain net l <= total net V_top.
Proof.
  unfold total. rewrite <- Sum_opp. split; apply Sum_le; intros k within.
  - generalize (l_tilde_range (member_valid ok within) (l k)). piecewise.
  - apply l_tilde_top, (member_valid ok within).
Qed.

Lemma gain_bounded : bounded (gain net).
Proof. eapply bounded_between, gain_range. Qed.

Lemma total_V_pos : 0 < total net V_top.
Proof. apply Sum_pos; [apply ok |]. intros. now apply top_worth_range, (member_valid ok). Qed.

(** Sums and products over the sensors of functions of what each has gathered. *)
Lemma step_Sum {E} (f : nat -> R -> R) l : either_law E ->
  (forall k, (k < size net)%nat -> dominated (fun u => u) (f k)) ->
  step net E (fun u => Sum (size net) (fun k => f k (gather net l u k)))
  = Sum (size net) (fun k => E (net k) (fun u => f k (kept (net k) (l k) + u))).
Proof.
  intros which terms.
  apply (independent_Sum _ (fun k u => f k (kept (net k) (l k) + u)) (member_laws ok which)).
  intros k within. specialize (terms k within).
  apply (dominated_compose _ (fun u => u) (f k) _ terms). dom.
Qed.

Lemma step_Prod {E} (f : nat -> R -> R) l : either_law E ->
  (forall k, (k < size net)%nat -> bounded (f k)) ->
  step net E (fun u => Prod (size net) (fun k => f k (gather net l u k)))
  = Prod (size net) (fun k => E (net k) (fun u => f k (kept (net k) (l k) + u))).
Proof.
  intros which terms.
  apply (independent_Prod _ (fun k u => f k (kept (net k) (l k) + u)) (member_laws ok which)).
  auto using bounded_compose.
Qed.
End Valid.

Lemma dominated_gathered net l (f : nat -> R -> R) :
  (forall k, (k < size net)%nat -> dominated (fun u => u) (f k)) ->
  dominated (step_size net) (fun u => Sum (size net) (fun k => f k (gather net l u k))).
Proof.
  intro terms. apply dominated_Sum. intros k within.
  apply (dominated_compose _ (fun u => u) (f k) _ (terms k within)). unfold gather. dom.
Qed.

(** * Widths *)

Lemma width_spec {X} (set : X -> Prop) f a0 C : set a0 -> (forall a, set a -> Rabs (f a) <= C) ->
  (forall a b, set a -> set b -> f a - f b <= width set f) /\
  (forall w, (forall a b, set a -> set b -> f a - f b <= w) -> width set f <= w).
Proof.
  intros some range. unfold width.
  match goal with |- context [Lub_Rbar ?P] => set (gaps := P) end.
  destruct (Lub_Rbar_correct gaps) as [above least].
  assert (low : Rbar_le (Finite (f a0 - f a0)) (Lub_Rbar gaps)) by (apply above; now exists a0, a0).
  assert (high : Rbar_le (Lub_Rbar gaps) (Finite (2 * C))).
  { apply least. intros w (a & b & in_a & in_b & ->). simpl.
    generalize (range a in_a) (range b in_b). piecewise. }
  destruct (Lub_Rbar gaps) as [v | |]; [split | easy | easy].
  - intros a b in_a in_b. apply above. now exists a, b.
  - intros w below. apply (least (Finite w)). intros gap (a & b & in_a & in_b & ->).
    now apply below.
Qed.

Lemma width_band {X} (set : X -> Prop) f a0 C : set a0 -> (forall a, set a -> Rabs (f a) <= C) ->
  { high | forall a, set a -> high - width set f <= f a <= high }.
Proof.
  intros some range. destruct (width_spec set f a0 C some range) as [gaps _].
  destruct (completeness (fun v => exists a, set a /\ v = f a)) as (high & above & least).
  - exists C. intros v (a & within & ->). generalize (range a within). piecewise.
  - now exists (f a0), a0.
  - exists high. intros a within. split; [| apply above; now exists a].
    enough (high <= f a + width set f) by lra.
    apply least. intros v (b & in_b & ->). generalize (gaps b a in_b within). lra.
Qed.

(** One number for each of finitely many sensors. *)
Lemma choose_each K (P : nat -> R -> Prop) : (forall k, (k < K)%nat -> exists v, P k v) ->
  exists v : nat -> R, forall k, (k < K)%nat -> P k (v k).
Proof.
  induction K as [| K IH]; intro each; [exists (fun _ => 0); intros; lia |].
  destruct IH as [v rest], (each K) as [last own]; auto. exists (update v K last). intros k within.
  unfold update. destruct (Nat.eqb_spec k K) as [-> | other]; [easy | apply rest; lia].
Qed.
