(** What is proved. With Definitions.v, this is all that a reader has to check.
    Theorems.v proves each statement. docs/formal-proofs.md lists the differences from the paper. *)
From DCusum Require Export Definitions.

(** [lemma-1] CUSUM's worst case is a change at time 0, γ ≥ K Ī∞ (e^ν − 1), and the delay is at
    least log(γ / K Ī∞) − 2 / (1 − ρ). That gives (3.10), with no second moment.
    Hypotheses: K independent valid sensors. *)
Definition lemma_1_statement := forall net nu, valid_network net -> 0 < nu -> exists g D,
  gamma net (cusum net nu) = Finite g /\ total net Iinf * (exp nu - 1) <= g /\
  J net (cusum net nu) = Finite D /\ delay_at_zero net (cusum net nu) = Finite D /\
  ln (g / total net Iinf) - 2 / (1 - affinity net) <= D /\
  forall r m, r < 1 -> every net (fun s => rho s <= r /\ Iinf s <= m) ->
    ln g - (m + 2 / (1 - r)) * INR (size net) <= D.

(** [lemma-2] On either side, (3.14) holds, R_j is positive unless ℓ sits on the cell's edge, and
    R_j ≤ ε in a bounded cell. Hypotheses: a valid sensor. *)
Definition lemma_2_statement := forall s a j, valid s -> (1 <= j <= levels s)%nat ->
  exp (- correction a s j) = in_cell a s j (fun v => exp (- v)) /\ 0 <= correction a s j /\
  (forall b, 0 < b -> 0 < in_cell a s j (fun v => indicator (leb b v)) -> 0 < correction a s j) /\
  ((j < levels s)%nat -> correction a s j <= epsilon s).

(** [lemma-2] (3.15) holds, with 2 / (1 − ρ)² for its Θ(1), for all thresholds.
    Hypotheses: a valid sensor; second moments; equally likely cells (3.8). *)
Definition lemma_2_last_cell_statement := forall s a, valid s -> moments 2 s -> equal_cells s ->
  let d := levels s in
  correction a s d <= in_cell a s d (fun v => v) <= INR d * tail_term a s (last_level a s).

(** [lemma-2] The hypotheses on a sensor can be met: by every Gaussian shift, with any thresholds
    and any d, and by a law on four points. Hypotheses: none. *)
Definition sensors_exist_statement := let meets s := valid s /\ moments 2 s /\ equal_cells s in
  (forall v, 0 < v -> exists E, gaussian v E /\ forall d A B, (1 <= d)%nat -> 0 < A -> 0 < B ->
     exists s, Einf s = E /\ levels s = d /\ upper s 1 = A /\ lower s 1 = B /\ meets s) /\
  meets {| Einf f := f (ln 4) / 10 + f (ln 2) / 6 + f (- ln 2) / 3 + 2 * f (- ln 4) / 5;
           cells := {| levels := 1; upper _ := ln 4; lower _ := ln 4 |} |}.

(** [lemma-2] Taking a law as its means leaves no law out: every integral extends to an expectation.
    Hypotheses: the integral is normalised, linear and positive; |w| is integrable. *)
Definition laws_extend_statement := forall has : (R -> R) -> R -> Prop, has (fun _ => 1) 1 ->
  (forall a b f g l m, has f l -> has g m -> has (fun x => a * f x + b * g x) (a * l + b * m)) ->
  (forall f l, has f l -> (forall x, 0 <= f x) -> 0 <= l) -> forall w l,
  has (fun x => Rabs (w x)) l -> exists E, expectation w E /\ forall f m, has f m -> E f = m.

(** [lemma-2] Coq reads x/0, log 0 and a divergent series as 0. These statements never rely on that:
    the divisors are positive, a message surely comes, and the series converge.
    Hypotheses: K independent valid sensors. *)
Definition means_exist_statement := forall net, valid_network net -> affinity net < 1 /\
  every net (fun s => 0 < I0 s /\ 0 < Iinf s /\ 0 < I_tilde s /\ forall a x, inside s x = true ->
    let E := toward a in (1 <= wait E s x <= wait_bound s /\ at_message E s (fun _ => 1) x = 1) /\
    forall zeta C, (forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l)) ->
      @ex_series _ Hierarchy.R_NormedModule (fun n => silent E s n (leaving E s (zeta (S n))) x)).

(** [lemma-3] A message loses at most 2θ on average, with the θ of (3.16), even if gains count as 0.
    Hypotheses: a valid sensor; second moments. *)
Definition lemma_3_statement := forall s, valid s -> moments 2 s ->
  0 <= delta s <= delta_plus s /\ delta_plus s <= 2 * theta s.

(** [lemma-3] Repaired, with the loss δ⁺ in place of θ: it vanishes as d grows, at a rate that the
    tails set, and uniformly in the thresholds.
    Hypotheses: a valid sensor; second moments; equally likely cells (3.8). *)
Definition lemma_3_limit_statement := forall s, valid s -> moments 2 s ->
  (forall b, equal_cells s -> 0 <= b ->
     delta_plus s <= 2 * b / INR (levels s) + tail_term Up s b + tail_term Down s b) /\
  forall gap, 0 < gap -> exists d, forall s',
    Einf s' = Einf s -> valid s' -> equal_cells s' -> (d <= levels s')%nat -> delta_plus s' <= gap.

(** [lemma-4] The printed bound ν̃ ≤ log γ − log Ī∞ is false, by more than log 6, for 1400 sensors
    whose step takes two values. Hypotheses: none. *)
Definition lemma_4_false_statement := exists net nu g, size net = 1400%nat /\
  (forall k f, Einf (member net k) f = 15 / 17 * f (ln (21 / 20)) + 2 / 17 * f (- ln (8 / 5))) /\
  valid_network net /\ every net (fun s => moments 2 s /\ equal_cells s) /\ 0 < nu /\
  gamma net (dcusum net nu) = Finite g /\ 0 < g /\
  ln g - ln (total net Iinf / INR (size net)) + ln 6 <= nu.

(** [lemma-4] Repaired: ν̃ ≤ log(γ / K Ī∞) + Ω, which gives the printed bound when Ω ≤ log K. In
    place of Ω one may put log 2 + Σ log E∞[τ], which is free of d. And ν̃ − log γ is bounded.
    Hypotheses: K independent valid sensors. *)
Definition lemma_4_statement := forall net, valid_network net -> exists C, forall nu, 0 < nu ->
  exists g, gamma net (dcusum net nu) = Finite g /\ 0 < g /\
  nu <= ln (g / total net Iinf) + Rmin (total net Omega) (Omega_waits net) /\ Rabs (nu - ln g) <= C.

(** [lemma-4] If the sensors ran long before the fusion center began to listen, E∞[S̃] ≥ e^ν̃, which
    is K times the printed bound. Hypotheses: K independent valid sensors; a stationary start. *)
Definition lemma_4_stationary_statement := forall net nu, valid_network net -> 0 < nu ->
  Rbar_le (Finite (exp nu)) (supremum (fun n => independent (fun k => stationary (net k)) (size net)
    (fun start => steps net Einf (alarm (u_tilde_from net start) nu) n))).

(** [lemma-5] (i): on each outcome, D-CUSUM stops between the CUSUM rules at ν̃ ± 2 K Δ.
    Hypotheses: continuous paths; the hitting times are finite. *)
Definition lemma_5_times_statement := forall K Delta nu_tilde alarm_at alarm_tilde,
  outcome K Delta nu_tilde alarm_at alarm_tilde -> let C := INR K * Delta in
  alarm_at (nu_tilde - 2 * C) <= alarm_tilde <= alarm_at (nu_tilde + 2 * C).

(** [lemma-5] (ii): the thresholds differ by at most 2 K Δ. Hypotheses: continuous paths; the
    hitting times are finite; the formulas (3.5); both rules have the same γ. *)
Definition lemma_5_thresholds_statement := forall W (m : means W) K Delta nu nu_tilde S S_tilde,
  matched_rules m K Delta nu nu_tilde S S_tilde -> Rabs (nu - nu_tilde) <= 2 * (INR K * Delta).

(** [theorem-1] (3.7): D-CUSUM loses at most 4 K Δ. Hypotheses: continuous paths; the hitting times
    are finite; the formulas (3.5); both rules have the same γ. *)
Definition theorem_1_statement := forall W (m : means W) K Delta nu nu_tilde S S_tilde,
  matched_rules m K Delta nu nu_tilde S S_tilde -> exists D,
  J_c m (S nu) = Finite D /\ Rbar_le (J_c m S_tilde) (Finite (D + 4 * INR K * Delta)).

(** [theorem-1] Those hypotheses do not contradict each other. The witness is a straight line with
    two clocks, and no Brownian motion. Hypotheses: none. *)
Definition matched_rules_exist_statement :=
  exists (m : means bool) S S_tilde, matched_rules m 1 1 1 1 S S_tilde.

(** [lemma-6] For a fixed d, Λ_max is within a constant of the larger threshold. For every d, E0[ℓ̃]
    is at least s(Δ̲, Δ̄), and at least Δ / 4 once both thresholds reach Δ ≥ 2.
    Hypotheses: a valid sensor; for Λ_max, second moments and equally likely cells (3.8). *)
Definition lemma_6_statement := forall s, valid s ->
  let top a := edge a s 1 + INR (levels s) * tail_term a s 0 in
  (moments 2 s -> equal_cells s ->
     Rmax (upper s 1) (lower s 1) <= Lambda_max s <= Rmax (top Up) (top Down)) /\
  s_function (lower s 1) (upper s 1) <= at_message E0 s (l_tilde s) 0 /\
  forall Delta, 2 <= Delta <= Rmin (upper s 1) (lower s 1) ->
    Delta / 4 <= at_message E0 s (l_tilde s) 0.

(** [lemma-7] (E.1), (E.2) and (E.3) hold at min(T, n), for every stopping time T and every n.
    Hypotheses: K independent valid sensors; ζ grows at most linearly in τ and ℓ. *)
Definition lemma_7_statement := forall net k zeta C T n, valid_network net -> (k < size net)%nat ->
  (forall t l, Rabs (zeta t l) <= C * (1 + INR t + Rabs l)) ->
  let at_T := stopped (step net E0) T n [] in let each := timed_message E0 (net k) zeta 0 in
  let sum := at_T (summed net k zeta) in let m := at_T (summed net k (fun _ _ => 1)) in
  sum + at_T (pending net k zeta) = (m + 1) * each /\
  ((forall t l, 0 <= zeta t l) -> sum <= (m + 1) * each) /\
  forall M, (forall t l, Rabs (zeta t l) <= M) -> m * each - 2 * M <= sum.

(** [lemma-8] For a fixed d, (E.4) holds as printed, and (E.5) at min(S̃, n) for every n.
    Hypotheses: K independent valid sensors; second moments; equally likely cells (3.8);
    thresholds of the order of Δ ≥ 2; γ ≥ 1. *)
Definition lemma_8_statement := in_orders (fun net g first rest => forall nu, 0 < nu ->
  Rbar_le (gamma net (dcusum net nu)) (Finite g) ->
  seen_and_unseen net nu (ln g + rest) (rest + first)).

(** [lemma-8] With explicit constants: ũ at the alarm is at most ν̃ + V, the mean of u − ũ is at
    most (c − 1)(ν̃ + V) + cG, and 𝒥[S̃] ≤ c (ν̃ + V + G).
    Hypotheses: K independent valid sensors. *)
Definition lemma_8_constants_statement := forall net nu, valid_network net -> 0 < nu ->
  let c := slope net in let V := total net V_top in let G := total net G_width in
  1 <= c /\ seen_and_unseen net nu (nu + V) ((c - 1) * (nu + V) + c * G) /\
  Rbar_le (J net (dcusum net nu)) (Finite (c * (nu + V + G))).

(** [theorem-2] (3.17) holds for Lorden's worst case and a fixed d: the loss is at most
    θ log γ / (Δ/8) + K C Δ. Hypotheses: K independent valid sensors; second moments; equally likely
    cells (3.8); thresholds of the order of Δ ≥ 2; γ ≥ 1. *)
Definition theorem_2_statement :=
  in_orders (fun net g first rest => loss_at_most net g (first + rest)).

(** [theorem-2] With explicit constants, and L = log(γ / K Ī∞), the loss is at most
    (c − 1) L + c (Ω + V + G) + 2 / (1 − ρ). Hypotheses: K independent valid sensors. *)
Definition theorem_2_constants_statement := forall net g, valid_network net ->
  loss_at_most net g ((slope net - 1) * ln (g / total net Iinf) + slope net
    * (Rmin (total net Omega) (Omega_waits net) + total net V_top + total net G_width)
    + 2 / (1 - affinity net)).

(** [theorem-2] That bound also holds for a target γ that D-CUSUM only exceeds, as in Section 2.2:
    ν̃ = L + Ω meets the target, and no threshold up to that one loses more.
    Hypotheses: K independent valid sensors. *)
Definition theorem_2_target_statement := forall net g nu, valid_network net -> 0 < g -> 0 < nu ->
  Rbar_le (Finite g) (gamma net (cusum net nu)) -> let L := ln (g / total net Iinf) in
  let enough := L + Rmin (total net Omega) (Omega_waits net) in
  forall nu_tilde, 0 < nu_tilde <= enough -> Rbar_le (Finite g) (gamma net (dcusum net enough)) /\
  exists D' D, J net (dcusum net nu_tilde) = Finite D' /\ J net (cusum net nu) = Finite D /\ D' - D
    <= slope net * (enough + total net V_top + total net G_width) - L + 2 / (1 - affinity net).

(** [theorem-2] A bound in which only p, a multiple of δ⁺, depends on the alphabet.
    Hypotheses: K independent valid sensors; second moments; p < 1. *)
Definition theorem_2_any_alphabet_statement := forall net g, valid_network net ->
  every net (moments 2) -> let I := total net I0 in
  let B := INR (size net) * total net (fun s => E0 s (fun u => u ^ 2)) / I in
  let p := (2 + B / I) * total net (fun s => delta_plus s / wait E0 s 0) / I in
  let A := 3 * B + total net (fun s => upper s 1 + lower s 1 + 2 * I * wait_bound s) in p < 1 ->
  loss_at_most net g
    ((p * ln (g / total net Iinf) + Omega_waits net + A) / (1 - p) + 2 / (1 - affinity net)).

(** [theorem-2] For fixed K and Δ the loss stays bounded if δ⁺ log γ does, and so if θ log γ does.
    For any laws, one bound serves every γ once d is large enough. Hypotheses: K independent valid
    sensors; second moments; equally likely cells (3.8); thresholds of the order of Δ; γ ≥ 1. *)
Definition theorem_2_second_order_statement := forall r m ratio Delta K, r < 1 -> (1 <= K)%nat ->
  let fits net := size net = K /\ every net (regular r m ratio Delta) in exists C,
  (forall net g lost, fits net -> 1 <= g -> every net (fun s => delta_plus s <= lost) ->
     C * lost <= 1 -> loss_at_most net g (C * (1 + lost * ln g))) /\
  forall base g, fits base -> 1 <= g -> exists d, forall net, fits net ->
    (forall k, (k < K)%nat -> Einf (net k) = Einf (base k) /\ (d <= levels (net k))%nat) ->
    loss_at_most net g (2 * C).

(** [theorem-2] Its hypotheses can be met: by K like Gaussian sensors, with one r and m for all K, d
    and Δ, and with thresholds that give as large a γ as one likes. Hypotheses: none. *)
Definition theorem_2_applies_statement := forall v, 0 < v -> exists E r m, gaussian v E /\ r < 1 /\
  forall K d Delta least, (1 <= K)%nat -> (1 <= d)%nat -> 0 < Delta ->
  exists s, Einf s = E /\ levels s = d /\ regular r m 1 Delta s /\
  let net := {| size := K; member _ := s |} in
  exists nu_tilde nu g, 0 < nu_tilde /\ 0 < nu /\ least <= g /\
    gamma net (dcusum net nu_tilde) = Finite g /\ Rbar_le (Finite g) (gamma net (cusum net nu)).
