# The simulation study of Han, Chen, Yang and Zhang (arXiv:2006.02611).
# Every experiment runs all thirteen variants, and a figure shows those that the paper shows.
# `own` in a list of methods stands for the estimators that you add under `estimators`.
#
# Three things come from the paper's figures and not from its text: that the loadings are drawn
# once, their `cosines`, and `psi` in II and III. docs/figures.md says how we chose them.

# The quartiles of the paper's 502 boxes, read off the vector drawings in the authors' manuscript of
# 31 August 2021. iTIPUP's signal strengths are multiplied by √2, to match their definition.
published: paper_boxes.csv

experiments:
  I-1:
    question: Do lags and sweeps pay, as the series lengthens and the signal grows?
    dims: [16, 16]
    ranks: [1, 1]
    loadings: fixed
    cosines: [0.2585, 0.1772]
    factors: [{ar: [0.8]}]
    psi: 0.2
    T: [256, 1024]
    lam: [1, 2, 4]
    h0: [1]
    figures:
      errors:
        rows: lam
        columns: T
        methods: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, UP, 1UP, iUP, own]
        shared_axis: true
        caption: >-
          The paper's Figure 1. One AR(1) factor in a 16 × 16 matrix series. Log error of the first
          loading space as the signal grows down the rows and the series lengthens across. Each
          family runs from its start (pale) through one sweep to convergence (deep).
      trajectories:
        rows: lam
        filter: {T: 256, lam: [1, 2]}
        methods: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP]
        caption: >-
          The paper's Figure 2. What the sweeps do to each data set at T = 256. A line follows one
          replicate from its start through one sweep to convergence, for TIPUP on the left and TOPUP
          on the right.

  I-2:
    question: With one factor, does the number of lags matter?
    dims: [16, 16]
    ranks: [1, 1]
    loadings: fixed
    cosines: [0.2585, 0.1772]
    factors: [{ar: [0.8]}]
    psi: 0.2
    T: [256, 1024]
    lam: [2, 4]
    h0: [1, 2, 3, 4, 5]
    figures:
      errors:
        rows: lam
        columns: T
        colour: h0
        methods: &six [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, own]
        shared_axis: true
        caption: >-
          The paper's Figure 3. The number of lags when no signal cancels. Each method has five
          boxes of log error, from h0 = 1 (pale) to h0 = 5 (deep).

  I-3:
    question: How long must a series be, and does the theory foretell it?
    dims: [16, 16]
    ranks: [1, 1]
    loadings: fixed
    cosines: [0.2585, 0.1772]
    factors: [{ar: [0.9]}]
    psi: 0.4
    T: [16, 64, 256, 1024, 4096]
    lam: [1, 2, 4, 8]
    h0: [1]
    figures:
      errors:
        rows: lam
        columns: T
        log: false
        methods: *six
        shared_axis: true
        caption: >-
          The paper's Figure 4. How long a series each signal needs, under strongly correlated
          noise. The error is not logged: near 1 the estimate is at right angles to the truth.
      sample-size:
        kind: sufficiency
        colour: lam
        methods: [iTIPUP, iTOPUP]
        caption: >-
          This figure is ours, and the paper's Table 1 is under “Tables”. The same errors against
          the paper's sample-size bounds, with their constants set to 1. Right of the dashed line
          the series is as long as the theory asks.
    bounds:
      as the experiment is stated: {}
      as the paper tabulates it: {psi: 0.2, factors: [{ar: [0.8]}]}

  II-1:
    question: Which start and which sweeps suit two factors whose signals add up?
    dims: [16, 16]
    ranks: [1, 2]
    loadings: fixed
    cosines: [0.2585, 0.1772, 0.1436]
    factors: [{ar: [0.8]}, {ar: [0.6]}]
    psi: 0.2
    T: [512, 1024]
    lam: [1]
    h0: [1, 2, 3]
    figures:
      errors:
        rows: T
        columns: h0
        filter: {h0: [1, 2]}
        theory: true
        methods: &eight
          [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, TIPUP-1TOPUP, TIPUP-iTOPUP, own]
        shared_axis: true
        caption: >-
          The paper's Figure 5. Two factors whose autocorrelations, 0.8 and 0.6, add up. Log errors,
          with the population strengths of TOPUP and of TIPUP (starred) above each panel.
      strength:
        kind: strengths
        columns: T
        methods: [iTIPUP, iTOPUP]
        caption: >-
          The paper's Figure 6. Signal strengths estimated by iTIPUP and iTOPUP at one, two and
          three lags, when nothing cancels. Red diamonds mark the population values. The paper plots
          iTIPUP's over √2, so its marks are multiplied by √2 here.

  II-2:
    question: What happens when two factors cancel in TIPUP's first lag?
    dims: [16, 16]
    ranks: [1, 2]
    loadings: fixed
    cosines: [0.2585, 0.1772, 0.1436]
    factors: [{ar: [0.8]}, {ar: [-0.8]}]
    psi: 0.2
    T: [512, 1024]
    lam: [1]
    h0: [1, 2, 3]
    figures:
      errors:
        rows: T
        columns: h0
        filter: {h0: [1, 2]}
        theory: true
        methods: *eight
        shared_axis: true
        caption: >-
          The paper's Figure 7. Two factors whose autocorrelations, 0.8 and −0.8, cancel in TIPUP's
          first lag. Log errors, with the population strengths of TOPUP and of TIPUP (starred) above
          each panel.
      strength:
        kind: strengths
        columns: T
        methods: [iTIPUP, iTOPUP]
        caption: >-
          The paper's Figure 8. Signal strengths estimated by iTIPUP and iTOPUP when the first lag
          cancels. Red diamonds mark the population values; TIPUP's is zero at one lag. The paper
          plots iTIPUP's over √2, so its marks are multiplied by √2 here.

  III:
    question: Do the conclusions hold for a series with three modes?
    dims: [16, 16, 16]
    ranks: [2, 2, 2]
    loadings: fixed
    cosines: [0.2585, 0.1799, 0.1676, 0.0681, 0.0312, 0.2476]
    factors:
      - {ar: [0.7]}       # f_111
      - {}                # f_112
      - {}                # f_121
      - {}                # f_122
      - {ar: [0.6]}       # f_211
      - {}                # f_212
      - {ar: [0.5, 0.3]}  # f_221
      - {ar: [0.8]}       # f_222
    psi: 0.3
    T: [256, 1024]
    lam: [2, 4]
    h0: [1, 2, 3, 4, 5]
    figures:
      errors:
        rows: lam
        columns: T
        colour: h0
        methods: *six
        shared_axis: true
        caption: >-
          The paper's Figure 9. A 16 × 16 × 16 series with eight factors, half of them white noise.
          Each method has five boxes of log error, from h0 = 1 (pale) to h0 = 5 (deep).

# The empirical sentences of the paper's section "Simulation Study", in its order and in our words.
# A comparison says that the left side's error is `less` than, `greater` than or `similar` to the
# right side's. An error of 0.5 parts finding a space from not.
# The claims with a `gist` open the results page. We picked those after seeing the verdicts.
claims:
  topup-start-worse:
    statement: TIPUP's sweeps always end worse from a TOPUP start than from a TIPUP start.
    place: The list of procedures; again in Experiment 1 under Configuration II
    comparisons:
      - &one {kind: less, left: 1TIPUP, right: TOPUP-1TIPUP, experiments: [I-1, I-2, I-3, III]}
      - &all {<<: *one, left: iTIPUP, right: TOPUP-iTIPUP}
      - {<<: *one, experiments: [II-1, II-2], filter: {h0: [1, 2]}}
      - {<<: *all, experiments: [II-1, II-2], filter: {h0: [1, 2]}}

  mixed-is-plain-at-rank-one:
    statement: With one factor, TIPUP-1TOPUP does as well as 1TIPUP, and TIPUP-iTOPUP as iTIPUP.
    <<: &I-1 {place: Experiment 1 under Configuration I, experiments: I-1}
    comparisons:
      - {kind: similar, left: TIPUP-1TOPUP, right: 1TIPUP}
      - {kind: similar, left: TIPUP-iTOPUP, right: iTIPUP}

  up-worst:
    statement: >-
      With one factor and strongly correlated noise, the methods without lags (UP, 1UP, iUP) lose
      to every stage of TIPUP and TOPUP.
    gist: Methods without lags are always the worst, even when the signal is strong.
    <<: *I-1
    comparisons:
      - {kind: less, left: &lagged [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP],
         right: [UP, 1UP, iUP]}

  nothing-works-when-weakest:
    statement: >-
      With one factor, a weak signal and a short series (λ = 1, T = 256), every stage of UP, TIPUP
      and TOPUP has a median error above 0.5.
    <<: *I-1
    filter: &weakest {T: 256, lam: 1}
    comparisons:
      - {kind: greater, right: 0.5,
         left: &nine [UP, 1UP, iUP, TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP]}

  tipup-sometimes-works:
    statement: >-
      With one factor, a weak signal and a short series (λ = 1, T = 256), each stage of TIPUP
      still finds the space in at least a tenth of the data sets.
    <<: *I-1
    filter: *weakest
    comparisons:
      - {kind: less, left: &tipups [TIPUP, 1TIPUP, iTIPUP], right: 0.5, quantile: 0.1}

  one-step-helps:
    statement: One sweep improves on TIPUP and on TOPUP, except at λ = 1 with T = 256.
    gist: One sweep of projection improves the initial estimate.
    place: &twice Experiment 1 under Configuration I; the experiment under Configuration III
    experiments: [I-1, III]
    exclude: *weakest
    comparisons:
      - {kind: less, left: 1TIPUP, right: TIPUP}
      - {kind: less, left: 1TOPUP, right: TOPUP}

  iterating-helps:
    statement: Sweeping to convergence improves on one sweep, except at λ = 1 with T = 256.
    gist: Sweeping to convergence beats a single sweep.
    place: *twice
    experiments: [I-1, III]
    exclude: *weakest
    comparisons:
      - {kind: less, left: iTIPUP, right: 1TIPUP}
      - {kind: less, left: iTOPUP, right: 1TOPUP}

  errors-shrink:
    statement: >-
      With one factor, every stage of UP, TIPUP and TOPUP improves with a longer series, and with
      a stronger signal.
    <<: *I-1
    comparisons:
      - {kind: less, left: *nine, <<: &longer {left_at: {T: 1024}, right_at: {T: 256}}}
      - {kind: less, left: *nine, <<: &stronger {left_at: {lam: 2}, right_at: {lam: 1}}}
      - {kind: less, left: *nine, <<: &strongest {left_at: {lam: 4}, right_at: {lam: 2}}}

  gains-shrink:
    statement: >-
      With one factor, the gain from sweeps shrinks as T and λ grow, once the start is of use.
    <<: *I-1
    comparisons:
      - {<<: [&a {kind: less, left: TIPUP, over: 1TIPUP}, *strongest]}
      - {<<: [&b {kind: less, left: TOPUP, over: 1TOPUP}, *strongest]}
      - {<<: [&c {kind: less, left: 1TIPUP, over: iTIPUP}, *strongest]}
      - {<<: [&d {kind: less, left: 1TOPUP, over: iTOPUP}, *strongest]}
      # At λ = 1 every stage of TOPUP misses the space, so it has no gain that could shrink.
      - {<<: [*a, *stronger], filter: {T: 1024}}
      - {<<: [*c, *stronger], filter: {T: 1024}}
      - {<<: [*a, *longer], filter: {lam: [2, 4]}}
      - {<<: [*b, *longer], filter: {lam: [2, 4]}}
      - {<<: [*c, *longer], filter: {lam: [2, 4]}}
      - {<<: [*d, *longer], filter: {lam: [2, 4]}}

  one-step-suffices:
    statement: >-
      With one factor, a strong signal and a long series (λ = 4, T = 1024), one sweep is about as
      good as converging.
    <<: *I-1
    filter: {T: 1024, lam: 4}
    comparisons:
      - {kind: similar, left: 1TIPUP, right: iTIPUP}
      - {kind: similar, left: 1TOPUP, right: iTOPUP}

  weak-signal-reversal:
    statement: >-
      With one factor, a weak signal and a short series (λ = 1, T = 256), the median error rises
      from TIPUP to 1TIPUP to iTIPUP.
    <<: *I-1
    filter: *weakest
    comparisons:
      - {kind: less, left: TIPUP, right: 1TIPUP, quantile: 0.5}
      - {kind: less, left: 1TIPUP, right: iTIPUP, quantile: 0.5}

  tipup-needs-less-signal:
    statement: >-
      With one factor, a weak signal and a long series (λ = 1, T = 1024), each stage of TIPUP
      beats that of TOPUP.
    <<: *I-1
    filter: {T: 1024, lam: 1}
    comparisons:
      - {kind: less, left: TIPUP, right: TOPUP}
      - {kind: less, left: 1TIPUP, right: 1TOPUP}
      - {kind: less, left: iTIPUP, right: iTOPUP}

  good-starts-improve:
    statement: With one factor at λ = 2 and T = 256, iTIPUP beats TIPUP, and iTOPUP beats TOPUP.
    place: Experiment 1 under Configuration I, on the trajectories
    experiments: I-1
    filter: {T: 256, lam: 2}
    comparisons:
      - {kind: less, left: iTIPUP, right: TIPUP}
      - {kind: less, left: iTOPUP, right: TOPUP}

  tipup-start-better:
    statement: >-
      TIPUP is a better start than TOPUP for one factor at T = 256 and λ ≤ 2, and for three modes.
    place: Experiment 1 under Configuration I, on the trajectories; Configuration III
    comparisons:
      - {kind: less, left: TIPUP, right: TOPUP, experiments: I-1, filter: {T: 256, lam: [1, 2]}}
      - {kind: less, left: TIPUP, right: TOPUP, experiments: III}

  h0-matters-little:
    statement: >-
      With one factor, 2 to 5 lags in place of 1 make no dramatic difference to any stage of TIPUP
      or TOPUP: the error stays within a factor of 2, and the space is found about as often.
    gist: With one factor, the number of lags has no dramatic effect.
    <<: &I-2 {place: Experiment 2 under Configuration I, experiments: I-2}
    comparisons:
      - {kind: similar, left: *lagged, margin: 2, <<: &more-lags {left_h0: [2, 3, 4, 5], right_h0: 1}}

  more-lags-worse:
    statement: >-
      With one factor, each further lag makes the stages of TIPUP and TOPUP worse, in most
      settings.
    mostly: true
    <<: *I-2
    comparisons:
      - {kind: greater, left: *lagged, left_h0: 2, right_h0: 1}
      - {kind: greater, left: *lagged, left_h0: 3, right_h0: 2}
      - {kind: greater, left: *lagged, left_h0: 4, right_h0: 3}
      - {kind: greater, left: *lagged, left_h0: 5, right_h0: 4}

  bounds-suffice:
    statement: >-
      With one factor, the errors bear out the bounds on the length of the series. We read that as:
      iTIPUP and iTOPUP find the space once T reaches its bound.
    <<: &I-3 {place: Experiment 3 under Configuration I, experiments: I-3}
    comparisons:
      - {<<: &found {kind: less, right: 0.5}, left: iTOPUP, filter: {T: 4096, lam: [1, 2]}}
      - {<<: *found, left: iTOPUP, filter: {T: [1024, 4096], lam: 4}}
      - {<<: *found, left: iTOPUP, filter: {T: [256, 1024, 4096], lam: 8}}
      - {<<: *found, left: iTIPUP, filter: {T: [256, 1024, 4096]}}

  short-series-suffice:
    statement: >-
      With one factor and a very strong signal (λ = 8), iTIPUP and iTOPUP have a median error
      below 0.25 even at T = 16 or 64.
    <<: *I-3
    filter: {lam: 8, T: [16, 64]}
    comparisons:
      - {kind: less, left: [iTIPUP, iTOPUP], right: 0.25}

  mixed-step-helps:
    statement: >-
      With two factors, TIPUP-1TOPUP beats 1TOPUP; it beats 1TIPUP too, if the factors cancel or
      T = 1024.
    place: &both Experiments 1 and 2 under Configuration II
    filter: {h0: [1, 2]}
    comparisons:
      - {kind: less, left: TIPUP-1TOPUP, right: 1TOPUP, experiments: [II-1, II-2]}
      - {kind: less, left: TIPUP-1TOPUP, right: 1TIPUP, experiments: II-1, exclude: {T: 512}}
      - {kind: less, left: TIPUP-1TOPUP, right: 1TIPUP, experiments: II-2}

  second-lag-costs:
    statement: >-
      With two factors that do not cancel, a second lag makes TIPUP, TOPUP and their sweeps worse.
    place: Experiment 1 under Configuration II
    experiments: II-1
    comparisons:
      - {kind: greater, left_h0: 2, right_h0: 1,
         left: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, TIPUP-1TOPUP, TIPUP-iTOPUP]}

  strength-is-estimated:
    statement: >-
      With two factors, iTOPUP's estimated signal strength is near the true one, as is iTIPUP's
      unless they cancel.
    place: *both
    metric: signal_strength
    comparisons:
      - {kind: similar, left: iTOPUP, right: population, experiments: [II-1, II-2]}
      - {kind: similar, left: iTIPUP, right: population, experiments: II-1}

  strength-order:
    statement: >-
      With two factors, iTOPUP's estimated signal strength falls with each lag, as does iTIPUP's
      unless they cancel.
    place: *both
    metric: signal_strength
    comparisons:
      - &third {kind: less, left: iTOPUP, left_h0: 3, right_h0: 2, experiments: [II-1, II-2]}
      - &second {<<: *third, left_h0: 2, right_h0: 1}
      - {<<: *third, left: iTIPUP, experiments: II-1}
      - {<<: *second, left: iTIPUP, experiments: II-1}

  starts-fail-under-cancellation:
    statement: >-
      When two factors cancel at the only lag used, neither TIPUP nor TOPUP finds the space.
    <<: &cancelled {place: Experiment 2 under Configuration II, experiments: II-2, filter: {h0: 1}}
    comparisons:
      - {kind: greater, left: [TIPUP, TOPUP], right: 0.5}

  topup-sweeps-survive:
    statement: When two factors cancel at the only lag used, sweeps still improve on TOPUP.
    <<: *cancelled
    comparisons:
      - {kind: less, left: [1TOPUP, iTOPUP], right: TOPUP}

  tipup-sweeps-cannot-help:
    statement: When two factors cancel at the only lag used, sweeps cannot improve on TIPUP.
    gist: TIPUP's sweeps cannot help when signals cancel.
    <<: *cancelled
    comparisons:
      - {kind: similar, left: [1TIPUP, iTIPUP], right: TIPUP}

  mixed-survives-cancellation:
    statement: >-
      When two factors cancel at lag 1, TIPUP-iTOPUP is about as good as iTOPUP, and beats iTIPUP.
    <<: *cancelled
    filter: {h0: [1, 2]}
    comparisons:
      - {kind: similar, left: TIPUP-iTOPUP, right: iTOPUP}
      - {kind: less, left: TIPUP-iTOPUP, right: iTIPUP}

  tipup-strength-at-two-lags:
    statement: >-
      When two factors cancel at lag 1 and two lags are used, iTIPUP's estimated signal strength
      is about 1.78 on the paper's scale, and below iTOPUP's.
    <<: *cancelled
    filter: {h0: 2}
    metric: signal_strength
    comparisons:
      - {kind: similar, left: iTIPUP, right: 2.517}  # 1.78 √2, on the scale of the definition
      - {kind: less, left: iTIPUP, right: iTOPUP}

  second-lag-repairs:
    statement: When two factors cancel at lag 1, a second lag improves every stage of TIPUP.
    gist: A second lag repairs TIPUP when signals cancel.
    <<: *cancelled
    filter: {h0: 2}
    comparisons:
      - {kind: less, left: *tipups, right_h0: 1}

  topup-ignores-h0:
    statement: >-
      When two factors cancel at lag 1, every stage of TOPUP does about as well at two lags as at
      one.
    <<: *cancelled
    filter: {h0: 2}
    comparisons:
      - {kind: similar, left: [TOPUP, 1TOPUP, iTOPUP], right_h0: 1}

  order-at-two-lags:
    statement: >-
      When two factors cancel at lag 1 and two lags are used, TIPUP beats TOPUP at the start and
      after one sweep, but iTOPUP beats iTIPUP.
    <<: *cancelled
    filter: {h0: 2}
    comparisons:
      - {kind: less, left: TIPUP, right: TOPUP}
      - {kind: less, left: 1TIPUP, right: 1TOPUP}
      - {kind: less, left: iTOPUP, right: iTIPUP}

  cancellation-shows:
    statement: >-
      When two factors cancel at lag 1, iTIPUP's estimated signal strength at one lag exceeds the
      true 0, but is below that at two or three lags.
    <<: *cancelled
    metric: signal_strength
    comparisons:
      - {kind: greater, left: iTIPUP, right: population}
      - {kind: less, left: iTIPUP, right_at: {h0: [2, 3]}}

  h0-matters-little-in-III:
    statement: >-
      With three modes, iTIPUP and iTOPUP do about as well at 2 to 5 lags as at 1, in most
      settings.
    mostly: true
    <<: &III {place: The experiment under Configuration III, experiments: III}
    comparisons:
      - {kind: similar, left: [iTIPUP, iTOPUP], <<: *more-lags}

  more-lags-worse-in-III:
    statement: >-
      With three modes, TIPUP, TOPUP, 1TIPUP and 1TOPUP do worse at 2 to 5 lags than at 1, in most
      settings.
    mostly: true
    <<: *III
    comparisons:
      - {kind: greater, left: [TIPUP, 1TIPUP, TOPUP, 1TOPUP], <<: *more-lags}

  itopup-wins-converged:
    statement: >-
      With three modes, a strong signal and a long series (λ = 4, T = 1024), iTOPUP beats iTIPUP.
    <<: *III
    filter: {T: 1024, lam: 4}
    comparisons:
      - {kind: less, left: iTOPUP, right: iTIPUP}
