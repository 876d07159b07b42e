(** The discrete-time model of Sections 2 and 3.2, in the paper's names and units.
    Numbers in brackets are the paper's equations. Sensors are counted from 0. *)
From Coq Require Export Reals List.
From Coquelicot Require Rbar Lim_seq Lub Series RInt.
Export -(coercions) Rbar Lim_seq Lub Series. (* so that ∞ is never silently read as 0 *)
Export ListNotations.
Open Scope R_scope.

(** * The rule, on one path. Any arithmetic will do, so that the rule can also be run. *)

Class arithmetic T := { zero : T; add : T -> T -> T; opp : T -> T; leb : T -> T -> bool }.
#[export] Instance reals : arithmetic R :=
  { zero := 0; add := Rplus; opp := Ropp; leb a b := if Rle_dec a b then true else false }.

(** (3.2): d, and the edges Δ̄_j and Δ̲_j for j = 1, …, d. The thresholds are Δ̄_1 and Δ̲_1. *)
Record design T := { levels : nat; upper : nat -> T; lower : nat -> T }.
Arguments levels {T}. Arguments upper {T}. Arguments lower {T}.

(** A history lists the steps so far, the latest first. A step holds each sensor's increment. *)
Notation history T := (list (nat -> T)).

Section Rule.
Context {T : Type} {A : arithmetic T}.
(** f 0 + … + f (n − 1). *)
Fixpoint Sum (n : nat) (f : nat -> T) : T :=
  match n with O => zero | S k => add (Sum k f) (f k) end.
(** (3.1): a sensor is silent while l, what it has gathered since it last spoke, is in (−Δ̲, Δ̄). *)
Definition inside (s : design T) (l : T) : bool :=
  negb (leb (upper s 1) l || leb (lower s 1) (opp l)).
(** The largest j ≤ d whose edge is at most l, or 0 if there is none. *)
Fixpoint cell (edge : nat -> T) (d : nat) (l : T) : nat :=
  match d with O => O | S j => if leb (edge d) l then d else cell edge j l end.
(** (3.2): the message z is j in the j-th upper cell and −j in the j-th lower one. *)
Definition message (s : design T) (l : T) : Z :=
  (Z.of_nat (cell (upper s) (levels s) l) - Z.of_nat (cell (lower s) (levels s) (opp l)))%Z.
(** What a sensor keeps of l, and (3.12) what the fusion center adds, if z is worth [worth z]. *)
Definition kept (s : design T) (l : T) : T := if inside s l then l else zero.
Definition sent s (worth : Z -> T) (l : T) : T := if inside s l then zero else worth (message s l).
(** (2.3) and (3.4): a process less its running minimum, and whether that has reached ν. *)
Fixpoint lowest (f : history T -> T) (h : history T) : T :=
  match h with
  | [] => f h
  | _ :: past => let low := lowest f past in let now := f h in if leb low now then low else now
  end.
Definition rise (f : history T -> T) (h : history T) : T := add (f h) (opp (lowest f h)).
Definition alarm (f : history T -> T) (nu : T) (h : history T) : bool := leb nu (rise f h).

Variables (K : nat) (designs : nat -> design T) (worth : nat -> Z -> T) (start : nat -> T).
(** u_t, the log-likelihood ratio of the whole network. *)
Fixpoint llr (h : history T) : T :=
  match h with [] => zero | x :: past => add (llr past) (Sum K x) end.
(** What sensor k has not yet sent. In the paper its [start] is 0. *)
Fixpoint residual (h : history T) (k : nat) : T :=
  match h with [] => start k | x :: past => kept (designs k) (add (residual past k) (x k)) end.
(** (3.4) and (3.11): ũ_t, the worth of all messages so far. *)
Fixpoint decoded (h : history T) : T :=
  match h with
  | [] => zero
  | x :: past =>
      add (decoded past) (Sum K (fun k => sent (designs k) (worth k) (add (residual past k) (x k))))
  end.
End Rule.

(** * Laws. A law is given by its means. Those of infinitely many steps are limits. *)

Fixpoint Prod (n : nat) (f : nat -> R) : R := match n with O => 1 | S k => Prod k f * f k end.
Definition indicator (b : bool) : R := if b then 1 else 0.
Definition supremum (r : nat -> R) : Rbar := Sup_seq (fun n => Finite (r n)).
Notation mean X := ((X -> R) -> R).

(** E is the mean under a law for which w is integrable. Nothing is assumed of larger functions. *)
Definition dominated {X} (w f : X -> R) := exists C, forall x, Rabs (f x) <= C * (1 + Rabs (w x)).
Record expectation {X} (w : X -> R) (E : mean X) : Prop := {
  mean_one : E (fun _ => 1) = 1;
  mean_linear a f g : dominated w f -> dominated w g -> E (fun x => a * f x + g x) = a * E f + E g;
  mean_le f g : dominated w f -> dominated w g -> (forall x, f x <= g x) -> E f <= E g }.

(** The mean over K independent coordinates is taken one coordinate at a time. *)
Definition update {X} (x : nat -> X) (k : nat) (a : X) (i : nat) := if Nat.eqb i k then a else x i.
Fixpoint independent (E : nat -> mean R) (K : nat) (F : (nat -> R) -> R) : R :=
  match K with
  | O => F (fun _ => 0)
  | S k => E k (fun a => independent E k (fun x => F (update x k a)))
  end.

(** A stopping time T is the first time that a test of the history is true. This is the mean of F
    at T, or n steps from now if that is sooner, given the history h. Steps are i.i.d. as E. *)
Fixpoint stopped {X} (E : mean X) (T : list X -> bool) (n : nat) (h : list X) (F : list X -> R) :=
  match n with O => F h | S m => if T h then F h else E (fun x => stopped E T m (x :: h) F) end.
(** The rule has not stopped on h or on any earlier part of it. *)
Fixpoint running {X} (T : list X -> bool) (h : list X) : Prop :=
  T h = false /\ match h with [] => True | _ :: past => running T past end.

(** * One sensor *)

(** [Einf] is the law of u_1 under P∞. Under P0 its law has the density e^u with respect to that. *)
Record sensor := { Einf : mean R; cells :> design R }.
Definition E0 (s : sensor) : mean R := fun f => Einf s (fun u => exp u * f u).
(** u_1 has a finite p-th moment under both laws. *)
Definition moments (p : nat) s := expectation (fun u => (1 + Rabs u ^ p) * (1 + exp u)) (Einf s).
(** The Kullback-Leibler numbers, and ρ = E∞[e^(u/2)], which is below 1 when the laws differ. *)
Definition I0 s := E0 s (fun u => u).
Definition Iinf s := Einf s (fun u => - u).
Definition rho s := Einf s (fun u => exp (u / 2)).

Section FirstMessage.
Variables (E : sensor -> mean R) (s : sensor).
(** From the residual x, with τ the time of the next message: E[f(residual at time n); τ > n]. *)
Fixpoint silent (n : nat) (f : R -> R) (x : R) : R :=
  match n with
  | O => f x
  | S m => E s (fun u => if inside s (x + u) then silent m f (x + u) else 0)
  end.
(** The mean sum of f(residual) over the times before τ. With f = 1 it is E[τ]. *)
Definition until_message (f : R -> R) (x : R) : R := Series (fun n => silent n f x).
Definition wait : R -> R := until_message (fun _ => 1).
(** E[ζ(τ, ℓ)], summed over the values n + 1 of τ; then E[f(ℓ)]; then P(z_1 = z) from 0. *)
Definition leaving (f : R -> R) (x : R) := E s (fun u => if inside s (x + u) then 0 else f (x + u)).
Definition timed_message (zeta : nat -> R -> R) (x : R) : R :=
  Series (fun n => silent n (leaving (zeta (S n))) x).
Definition at_message (f : R -> R) : R -> R := timed_message (fun _ => f).
Definition chance (z : Z) : R := at_message (fun l => indicator (Z.eqb (message s l) z)) 0.
End FirstMessage.

(** (3.13): Λ̄_j is [Lambda s j] and −Λ̲_j is [Lambda s (-j)]. (3.12): ℓ̃ as a function of ℓ. *)
Definition Lambda s (z : Z) : R := ln (chance E0 s z / chance Einf s z).
Definition l_tilde (s : sensor) : R -> R := sent s (Lambda s).
Definition alphabet (s : sensor) : list Z :=
  flat_map (fun j => [Z.of_nat j; (- Z.of_nat j)%Z]) (seq 1 (levels s)).
Definition Lambda_max s : R := fold_right Rmax 0 (map (fun z => Rabs (Lambda s z)) (alphabet s)).

(** What is always assumed. The last line keeps ln 0 and x/0 out of (3.13). *)
Record valid (s : sensor) : Prop := {
  finite_information : moments 1 s;
  likelihood_ratio : Einf s exp = 1;
  laws_differ : rho s < 1;
  some_level : (1 <= levels s)%nat;
  positive_thresholds : 0 < upper s 1 /\ 0 < lower s 1;
  rising_edges j : (1 <= j < levels s)%nat ->
    upper s j < upper s (S j) /\ lower s j < lower s (S j);
  messages_occur z : In z (alphabet s) -> 0 < chance Einf s z /\ 0 < chance E0 s z }.
(** (3.8): upper cells are equally likely after the change, and lower cells before it. *)
Definition equal_cells (s : sensor) := forall j, (1 <= j <= levels s)%nat ->
  chance E0 s (Z.of_nat j) = chance E0 s 1 /\ chance Einf s (- Z.of_nat j) = chance Einf s (-1).

(** * The network: K ≥ 1 independent sensors, which may all differ *)

Record network := { size : nat; member :> nat -> sensor }.
Definition every (net : network) (P : sensor -> Prop) := forall k, (k < size net)%nat -> P (net k).
Definition valid_network net := (1 <= size net)%nat /\ every net valid.
(** [total net Iinf] is K Ī∞ of (2.8). *)
Definition total (net : network) (f : sensor -> R) : R := Sum (size net) (fun k => f (net k)).

Section Network.
Variable net : network.
(** The law of one step, with E either [Einf] or [E0]. *)
Definition step (E : sensor -> mean R) := independent (fun k => E (net k)) (size net).
Definition u_total : history R -> R := llr (size net).
Definition u_tilde_from := decoded (size net) (fun k => cells (net k)) (fun k => Lambda (net k)).
Definition u_tilde : history R -> R := u_tilde_from (fun _ => 0).
(** (2.3): CUSUM, S. (3.4): D-CUSUM, S̃. *)
Definition cusum : R -> history R -> bool := alarm u_total.
Definition dcusum : R -> history R -> bool := alarm u_tilde.
(** E[min(T, n)]. *)
Definition steps E T (n : nat) : R := stopped (step E) T n [] (fun h => INR (length h)).
(** (2.5): γ = E∞[−u_T], the limit of an increasing sequence. *)
Definition gamma T : Rbar := supremum (fun n => stopped (step Einf) T n [] (fun h => - u_total h)).
(** E0[u_T], and (2.4) 𝒥[T], the worst case over every history before the change. *)
Definition delay_at_zero T : Rbar := supremum (fun n => stopped (step E0) T n [] u_total).
Definition J T : Rbar := Lub_Rbar (fun delay => exists before n,
  running T before /\ delay = stopped (step E0) T n before (fun h => u_total h - u_total before)).
End Network.

(** * The overshoot. Lemmas 2, 3 and 6 speak alike of each side, under the law that drifts to it. *)

Inductive side := Up | Down.
Definition sign a := match a with Up => 1 | Down => -1 end.
Definition toward a := match a with Up => E0 | Down => Einf end.
(** Δ̄_j or Δ̲_j; the message j or −j; and (3.14) R̄_j = Λ̄_j − Δ̄_j or R̲_j = Λ̲_j − Δ̲_j. *)
Definition edge a (s : sensor) := match a with Up => upper s | Down => lower s end.
Definition letter a j := match a with Up => Z.of_nat j | Down => (- Z.of_nat j)%Z end.
Definition correction a s j := sign a * Lambda s (letter a j) - edge a s j.
(** E0[f(ℓ − Δ̄_j) | z = j], or E∞[f(−ℓ − Δ̲_j) | z = −j]. *)
Definition in_cell a s j (f : R -> R) := at_message (toward a) s (fun l =>
  if Z.eqb (message s l) (letter a j) then f (sign a * l - edge a s j) else 0) 0
  / chance (toward a) s (letter a j).
(** E0[u_1²; u_1 ≥ b] or E∞[u_1²; −u_1 ≥ b], times our value of the Θ(1) in (3.15) and (3.16). *)
Definition tail_term a s b :=
  2 / (1 - rho s) ^ 2 * toward a s (fun u => if leb b (sign a * u) then u ^ 2 else 0).
(** ε̄_(d−1) or ε̲_(d−1); (3.9) ε, the widest bounded cell; (3.16) θ; δ = E0[ℓ − ℓ̃]; δ⁺. *)
Definition last_level a s := edge a s (levels s) - edge a s 1.
Definition epsilon (s : sensor) := fold_right Rmax 0 (map (fun j =>
  Rmax (upper s (S j) - upper s j) (lower s (S j) - lower s j)) (seq 1 (levels s - 1))).
Definition theta s :=
  epsilon s + tail_term Up s (last_level Up s) + tail_term Down s (last_level Down s).
Definition delta s := at_message E0 s (fun l => l - l_tilde s l) 0.
Definition delta_plus s := at_message E0 s (fun l => Rmax 0 (l - l_tilde s l)) 0.
(** The s(x, y) of Section 3.1. *)
Definition s_function x y := (- x * (exp y - 1) + y * exp y * (exp x - 1)) / (exp (x + y) - 1).
(** The network's ρ, E∞[e^(u_1/2)]. *)
Definition affinity (net : network) := Prod (size net) (fun k => rho (net k)).

(** * The constants of the repaired Lemmas 4 and 8 *)

(** sup f − inf f over a set. An infinite width would read as 0, and only make our bounds harder. *)
Definition width {X} (set : X -> Prop) (f : X -> R) : R :=
  real (Lub_Rbar (fun w => exists a b, set a /\ set b /\ w = f a - f b)).
(** P∞(τ > a), h(a) = E∞[e^ℓ̃ | τ > a], a sensor's share log (sup h / inf h) of Ω. *)
Definition older s (a : nat) : R := silent Einf s a (fun _ => 1) 0.
Definition age_factor s (a : nat) : R :=
  silent Einf s a (at_message Einf s (fun l => exp (l_tilde s l))) 0 / older s a.
Definition Omega s : R := width (fun a => 0 < older s a) (fun a => ln (age_factor s a)).
(** A term that can take Ω's place, and is free of d. *)
Definition Omega_waits net : R := ln 2 + total net (fun s => ln (wait Einf s 0)).
(** Ĩ = E0[ℓ̃] / E0[τ], the slope c, V = Λ̄_d, and G, the width of E0[ℓ̃ − Ĩτ] over residuals. *)
Definition I_tilde s : R := at_message E0 s (l_tilde s) 0 / wait E0 s 0.
Definition slope net : R := total net I0 / total net I_tilde.
Definition V_top s : R := Lambda s (Z.of_nat (levels s)).
Definition G_width (s : sensor) : R := width (fun x => inside s x = true)
  (fun x => at_message E0 s (l_tilde s) x - I_tilde s * wait E0 s x).
(** The law of the residual long after the sensor began, if there is no change. *)
Definition stationary s : mean R := fun f => until_message Einf s f 0 / wait Einf s 0.
(** (E.4) and (E.5): ũ ≤ A on every path up to the alarm, and E0[u − ũ] ≤ B at each min(S̃, n). *)
Definition seen_and_unseen net (nu A B : R) := let T := dcusum net nu in
  (forall x past, T past = false -> u_tilde net (x :: past) <= A) /\
  forall n, stopped (step net E0) T n [] (fun h => u_total net h - u_tilde net h) <= B.

(** * The terms of Theorem 2 *)

(** A bound on the mean wait for a message, from any residual and under either law. *)
Definition wait_bound (s : sensor) := (upper s 1 + lower s 1 + 2) / (2 * (1 - rho s)).
(** Thresholds of the order of Δ, equally likely cells, and bounds r < 1 and m on the law. *)
Definition regular (r m ratio Delta : R) (s : sensor) :=
  valid s /\ moments 2 s /\ equal_cells s /\ rho s <= r /\
  forall a, toward a s (fun u => u ^ 2) <= m /\ Delta <= edge a s 1 <= ratio * Delta.
(** "As Δ → ∞ with d fixed": P holds of γ, θ log γ / Θ(Δ) and K Θ(Δ), with one C for all K, Δ, γ. *)
Definition in_orders (P : network -> R -> R -> R -> Prop) := forall r m ratio d, r < 1 ->
  exists C, forall net Delta th g, (1 <= size net)%nat -> 2 <= Delta -> 1 <= g ->
  every net (fun s => regular r m ratio Delta s /\ (levels s <= d)%nat /\ theta s <= th) ->
  P net g (th / (Delta / 8) * ln g) (INR (size net) * (C * Delta)).
(** If the rules' γ are at most and at least g, as when both are g, then 𝒥[S̃] − 𝒥[S] ≤ B. *)
Definition loss_at_most net (g B : R) := forall nu_tilde nu, 0 < nu_tilde -> 0 < nu ->
  Rbar_le (gamma net (dcusum net nu_tilde)) (Finite g) ->
  Rbar_le (Finite g) (gamma net (cusum net nu)) -> exists D' D,
  J net (dcusum net nu_tilde) = Finite D' /\ J net (cusum net nu) = Finite D /\ D' - D <= B.

(** * The terms of Lemma 7, for sensor k. Its message z is a function of ℓ, so ζ takes τ and ℓ. *)

Section Sums.
Variables (net : network) (k : nat) (zeta : nat -> R -> R).
Definition unsent (h : history R) : R := residual (fun k => cells (net k)) (fun _ => 0) h k.
(** t − τ(t); then ζ_1 + … + ζ_m over the messages so far; then E0[ζ_(m+1) | 𝓕_t]. *)
Fixpoint age (h : history R) : nat := match h with
  | [] => O | x :: past => if inside (net k) (unsent past + x k) then S (age past) else O end.
Fixpoint summed (h : history R) : R :=
  match h with
  | [] => 0
  | x :: past => let l := unsent past + x k in
      summed past + if inside (net k) l then 0 else zeta (S (age past)) l
  end.
Definition pending h : R := timed_message E0 (net k) (fun n => zeta (age h + n)) (unsent h).
End Sums.

(** * Continuous time, Section 3.1. Times are finite, so each [infimum] says that one exists. *)

Definition infimum (P : R -> Prop) (m : R) := is_glb_Rbar P (Finite m).
(** (2.3) and (3.4): T is the first time that f less its running infimum reaches x. *)
Definition alarm_time (f : R -> R) (x T : R) := exists low,
  (forall t, 0 <= t -> infimum (fun v => exists s, 0 <= s <= t /\ v = f s) (low t)) /\
  infimum (fun t => 0 <= t /\ x <= f t - low t) T.
(** (3.1), (3.3), (3.6): v is what the fusion center makes of the path u from one-bit messages. *)
Definition one_bit (s : design R) (u v : R -> R) := exists tau, tau O = 0 /\ forall n,
  infimum (fun t => tau n < t /\ inside s (u t - u (tau n)) = false) (tau (S n)) /\
  forall t, tau n <= t < tau (S n) -> v t = Sum n (fun i =>
    if leb (upper s 1) (u (tau (S i)) - u (tau i)) then upper s 1 else - lower s 1).
(** One outcome: K continuous paths, thresholds of at most Δ, and the alarms S_x and S̃_ν̃. *)
Definition outcome K (Delta nu_tilde : R) (alarm_at : R -> R) (alarm_tilde : R) :=
  exists (u v : nat -> R -> R) (designs : nat -> design R),
  (forall k, (k < K)%nat -> 0 < upper (designs k) 1 <= Delta /\ 0 < lower (designs k) 1 <= Delta /\
     continuity (u k) /\ u k 0 = 0 /\ one_bit (designs k) (u k) (v k)) /\
  (forall x, alarm_time (fun t => Sum K (fun k => u k t)) x (alarm_at x)) /\
  alarm_time (fun t => Sum K (fun k => v k t)) nu_tilde alarm_tilde.
(** On outcomes W: ⟨u⟩_t / 2, the mean E∞, and E_τ[· | 𝓕_τ] at an outcome. All are monotone. *)
Definition monotone {W} (E : (W -> R) -> Rbar) :=
  forall f g, (forall w, 0 <= f w <= g w) -> Rbar_le (E f) (E g).
Record means W := {
  clock : W -> R -> R; mean_before : (W -> R) -> Rbar; mean_after : R -> W -> (W -> R) -> Rbar;
  clock_grows w s t : 0 <= s <= t -> 0 <= clock w s <= clock w t;
  means_monotone : monotone mean_before /\ forall tau w, monotone (mean_after tau w) }.
(** (2.5) and (2.4), in the form that opens Appendix A, with its missing factor 1/2. *)
Definition gamma_c {W} (m : means W) T := mean_before W m (fun w => clock W m w (T w)).
Definition J_c {W} (m : means W) T := Rbar_lub (fun delay => exists tau past, 0 <= tau /\
  delay = mean_after W m tau past (fun w => Rmax 0 (clock W m w (T w) - clock W m w tau))).
Definition formulas_3_5 {W} (m : means W) (alarm_at : R -> W -> R) := forall x, 0 < x ->
  gamma_c m (alarm_at x) = Finite (exp x - x - 1) /\
  J_c m (alarm_at x) = Finite (exp (- x) + x - 1).
(** Appendix A: all that, and thresholds ν and ν̃ that give the same γ, as in (A.1). *)
Definition matched_rules {W} (m : means W) K Delta nu nu_tilde alarm_at alarm_tilde :=
  (1 <= K)%nat /\ 0 < nu /\ 0 < nu_tilde /\
  (forall w, outcome K Delta nu_tilde (fun x => alarm_at x w) (alarm_tilde w)) /\
  formulas_3_5 m alarm_at /\ gamma_c m alarm_tilde = gamma_c m (alarm_at nu).

(** * The Gaussian law N(−v/2, v) of u_1, when a unit Gaussian's mean moves by √v *)

Definition integral (f : R -> R) (l : R) := forall gap, 0 < gap -> exists T0, forall T, T0 <= T ->
  exists r, @RInt.is_RInt Hierarchy.R_NormedModule f (- T) T r /\ l - gap <= r <= l + gap.
Definition bell v u := exp (- (u + v / 2) ^ 2 / (2 * v)).
Definition gaussian v (E : mean R) := exists Z, 0 < Z /\ integral (bell v) Z /\
  forall f l, integral (fun u => f u * bell v u / Z) l -> E f = l.
