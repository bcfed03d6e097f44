# Each published figure for the two sites, beside its range over simulated surveys of the same size.
# The `sow` drivers stand in for the real ones, so a figure outside its range shows where they differ.
format: 1
name: paper
seed: 1
replications: 200
estimators: [survey, const, s, so, sow, sow_step, sor, raff, ashworth, troutbeck]
# Figures from Sharma, Chakroborty and Chakraborty; see docs/model.md. Their standard errors are bootstrap ones.
published_to: 0.01  # so a figure within 0.005 of its range is inside it
cases:
  kanpur:
    scenario: kanpur
    published:
      survey:
        gap_mean: 3.78
        gap_sd: 4.61
        observed_awt: 5.34
        "observed_awt[2]": 4.56
        "vehicles[2]": 463
        "rejected_gaps[2]": 1047
        "percent_opposing_S[2]": 26.89
        "accepted_first[2]": 117
        "wait_p75[2]": 6.19
        "rejected_p75[2]": 3
        "observed_awt[4]": 5.68
        "vehicles[4]": 1055
        "rejected_gaps[4]": 2808
        "percent_opposing_S[4]": 25.14
        "accepted_first[4]": 195
        "wait_p75[4]": 7.9
        "rejected_p75[4]": 4
      raff: {critical_gap: 3.7, awt: 3.42}
      ashworth: {critical_gap: 3.69, awt: 3.32}
      troutbeck: {critical_gap: 4.61, awt: 5.58, observed_awt_of_drivers_kept: 4.11}
      const:
        loglik: -1691.0
        alpha_over_beta: {estimate: 7.39, se: 0.61}
        k: {estimate: 0.47, se: 0.05}
        v: {estimate: 0.32, se: 0.03}
        tau: {estimate: 4.33, se: 0.09}
        tau_e: {estimate: 4.4, se: 0.07}
        c_awt: 4.94
      s:
        loglik: -1683.87
        alpha_over_beta: {estimate: 7.39, se: 0.6}
        k: {estimate: 0.48, se: 0.05}
        v: {estimate: 0.31, se: 0.03}
        "tau[2]": {estimate: 4.02, se: 0.11}
        "tau[4]": {estimate: 4.47, se: 0.1}
        "tau_e[2]": {estimate: 4.0, se: 0.1}
        "tau_e[4]": {estimate: 4.5, se: 0.08}
        "c_awt[2]": 4.04
        "c_awt[4]": 5.18
      so:
        loglik: -1658.32
        alpha_over_beta: {estimate: 7.39, se: 0.59}
        k: {estimate: 0.48, se: 0.05}
        v: {estimate: 0.3, se: 0.03}
        "tau[2,S]": {estimate: 3.62, se: 0.19}
        "tau[2,B]": {estimate: 4.2, se: 0.13}
        "tau[4,S]": {estimate: 3.82, se: 0.15}
        "tau[4,B]": {estimate: 4.75, se: 0.11}
        "tau_e[2,S]": {estimate: 3.6, se: 0.18}
        "tau_e[2,B]": {estimate: 4.2, se: 0.14}
        "tau_e[4,S]": {estimate: 3.8, se: 0.13}
        "tau_e[4,B]": {estimate: 4.8, se: 0.1}
      sow:
        loglik: -1510.02
        alpha_over_beta: {estimate: 7.39, se: 0.47}
        k: {estimate: 0.46, se: 0.04}
        v: {estimate: 0.24, se: 0.02}
        "a[2,S]": {estimate: 1.5, se: 0.43}
        "c[2,S]": {estimate: 3.06, se: 0.38}
        "l[2,S]": {estimate: 1.71, se: 2.27}
        "a[2,B]": {estimate: 2.15, se: 0.34}
        "c[2,B]": {estimate: 3.62, se: 0.14}
        "l[2,B]": {estimate: 0.79, se: 0.26}
        "a[4,S]": {estimate: 3.02, se: 0.31}
        "c[4,S]": {estimate: 2.89, se: 0.21}
        "l[4,S]": {estimate: 1.88, se: 0.63}
        "a[4,B]": {estimate: 2.77, se: 0.27}
        "c[4,B]": {estimate: 3.98, se: 0.09}
        "l[4,B]": {estimate: 1.23, se: 0.23}
        "tau_e[2,S]@0": {estimate: 4.6, se: 0.3}
        "tau_e[2,S]@10": {estimate: 3.0, se: 0.3}
        "tau_e[2,B]@0": {estimate: 5.9, se: 0.33}
        "tau_e[2,B]@10": {estimate: 3.6, se: 0.15}
        "tau_e[4,S]@0": {estimate: 6.1, se: 0.26}
        "tau_e[4,S]@10": {estimate: 2.9, se: 0.19}
        "tau_e[4,B]@0": {estimate: 6.9, se: 0.26}
        "tau_e[4,B]@10": {estimate: 4.0, se: 0.09}
      sow_step:
        loglik: -1531.59
        alpha_over_beta: {estimate: 7.39, se: 0.42}
        k: {estimate: 0.48, se: 0.04}
        v: {estimate: 0.25, se: 0.03}
        "tau_zero[2,S]": {estimate: 4.57, se: 0.32}
        "tau_waited[2,S]": {estimate: 3.32, se: 0.2}
        "tau_zero[2,B]": {estimate: 5.78, se: 0.32}
        "tau_waited[2,B]": {estimate: 3.77, se: 0.12}
        "tau_zero[4,S]": {estimate: 5.84, se: 0.26}
        "tau_waited[4,S]": {estimate: 3.39, se: 0.15}
        "tau_zero[4,B]": {estimate: 6.73, se: 0.22}
        "tau_waited[4,B]": {estimate: 4.26, se: 0.11}
        "tau_e[2,S]@0": {estimate: 4.6, se: 0.32}
        "tau_e[2,S]@10": {estimate: 3.2, se: 0.21}
        "tau_e[2,B]@0": {estimate: 5.9, se: 0.31}
        "tau_e[2,B]@10": {estimate: 3.7, se: 0.11}
        "tau_e[4,S]@0": {estimate: 6.0, se: 0.25}
        "tau_e[4,S]@10": {estimate: 3.3, se: 0.14}
        "tau_e[4,B]@0": {estimate: 6.9, se: 0.21}
        "tau_e[4,B]@10": {estimate: 4.3, se: 0.09}
      sor:
        loglik: -1528.6
        alpha_over_beta: {estimate: 7.39, se: 0.42}
        k: {estimate: 0.48, se: 0.04}
        v: {estimate: 0.24, se: 0.03}
        "a[2,S]": {estimate: 1.39, se: 0.44}
        "c[2,S]": {estimate: 3.2, se: 0.31}
        "l[2,S]": {estimate: 0.66, se: 1.03}
        "a[2,B]": {estimate: 2.02, se: 0.34}
        "c[2,B]": {estimate: 3.75, se: 0.12}
        "l[2,B]": {estimate: 0.27, se: 0.2}
        "a[4,S]": {estimate: 2.56, se: 0.3}
        "c[4,S]": {estimate: 3.25, se: 0.24}
        "l[4,S]": {estimate: 0.54, se: 0.57}
        "a[4,B]": {estimate: 2.57, se: 0.26}
        "c[4,B]": {estimate: 4.15, se: 0.13}
        "l[4,B]": {estimate: 0.47, se: 0.17}
        "tau_e[2,S]@0": {estimate: 4.6, se: 0.34}
        "tau_e[2,S]@4": {estimate: 3.1, se: 0.25}
        "tau_e[2,B]@0": {estimate: 5.9, se: 0.33}
        "tau_e[2,B]@4": {estimate: 3.7, se: 0.13}
        "tau_e[4,S]@0": {estimate: 6.0, se: 0.32}
        "tau_e[4,S]@4": {estimate: 3.1, se: 0.18}
        "tau_e[4,B]@0": {estimate: 6.9, se: 0.22}
        "tau_e[4,B]@4": {estimate: 4.2, se: 0.14}
  bikaner:
    scenario: bikaner
    published:
      survey:
        gap_mean: 2.56
        gap_sd: 3.35
        observed_awt: 5.36
        "observed_awt[2]": 5.12
        "vehicles[2]": 869
        "rejected_gaps[2]": 2927
        "percent_opposing_S[2]": 66.78
        "accepted_first[2]": 162
        "wait_p75[2]": 6.9
        "rejected_p75[2]": 4
        "observed_awt[4]": 6.04
        "vehicles[4]": 307
        "rejected_gaps[4]": 1088
        "percent_opposing_S[4]": 65.88
        "accepted_first[4]": 56
        "wait_p75[4]": 7.86
        "rejected_p75[4]": 5
      raff: {critical_gap: 2.8, awt: 2.94}
      ashworth: {critical_gap: 3.0, awt: 3.35}
      troutbeck: {critical_gap: 3.61, awt: 5.29, observed_awt_of_drivers_kept: 4.21}
      const:
        loglik: -1397.86
        alpha_over_beta: {estimate: 6.22, se: 1.45}
        k: {estimate: 0.32, se: 0.06}
        v: {estimate: 0.32, se: 0.03}
        tau: {estimate: 3.45, se: 0.06}
        tau_e: {estimate: 3.6, se: 0.05}
        c_awt: 5.05
      s:
        loglik: -1384.0
        alpha_over_beta: {estimate: 6.18, se: 1.43}
        k: {estimate: 0.32, se: 0.06}
        v: {estimate: 0.3, se: 0.03}
        "tau[2]": {estimate: 3.31, se: 0.07}
        "tau[4]": {estimate: 3.91, se: 0.1}
        "tau_e[2]": {estimate: 3.4, se: 0.05}
        "tau_e[4]": {estimate: 4.0, se: 0.09}
        "c_awt[2]": 4.58
        "c_awt[4]": 6.66
      so:
        loglik: -1367.9
        alpha_over_beta: {estimate: 6.04, se: 1.47}
        k: {estimate: 0.32, se: 0.06}
        v: {estimate: 0.3, se: 0.03}
        "tau[2,S]": {estimate: 3.12, se: 0.08}
        "tau[2,B]": {estimate: 3.76, se: 0.1}
        "tau[4,S]": {estimate: 3.77, se: 0.12}
        "tau[4,B]": {estimate: 4.18, se: 0.16}
        "tau_e[2,S]": {estimate: 3.2, se: 0.06}
        "tau_e[2,B]": {estimate: 3.9, se: 0.09}
        "tau_e[4,S]": {estimate: 3.9, se: 0.11}
        "tau_e[4,B]": {estimate: 4.3, se: 0.15}
      sow:
        loglik: -1310.88
        alpha_over_beta: {estimate: 5.41, se: 1.72}
        k: {estimate: 0.34, se: 0.07}
        v: {estimate: 0.26, se: 0.03}
        "a[2,S]": {estimate: 1.33, se: 0.19}
        "c[2,S]": {estimate: 2.84, se: 0.09}
        "l[2,S]": {estimate: 0.74, se: 0.14}
        "a[2,B]": {estimate: 1.59, se: 0.31}
        "c[2,B]": {estimate: 3.43, se: 0.12}
        "l[2,B]": {estimate: 0.53, se: 0.17}
        "a[4,S]": {estimate: 1.14, se: 0.35}
        "c[4,S]": {estimate: 3.52, se: 0.17}
        "l[4,S]": {estimate: 0.6, se: 0.25}
        "a[4,B]": {estimate: 2.8, se: 0.71}
        "c[4,B]": {estimate: 3.83, se: 0.22}
        "l[4,B]": {estimate: 0.34, se: 0.33}
        "tau_e[2,S]@0": {estimate: 4.2, se: 0.15}
        "tau_e[2,S]@10": {estimate: 2.9, se: 0.08}
        "tau_e[2,B]@0": {estimate: 5.0, se: 0.25}
        "tau_e[2,B]@10": {estimate: 3.5, se: 0.12}
        "tau_e[4,S]@0": {estimate: 4.7, se: 0.26}
        "tau_e[4,S]@10": {estimate: 3.6, se: 0.16}
        "tau_e[4,B]@0": {estimate: 6.4, se: 0.53}
        "tau_e[4,B]@10": {estimate: 3.9, se: 0.2}
      sow_step:
        loglik: -1317.23
        alpha_over_beta: {estimate: 6.3, se: 1.41}
        k: {estimate: 0.32, se: 0.06}
        v: {estimate: 0.27, se: 0.03}
        "tau_zero[2,S]": {estimate: 4.16, se: 0.17}
        "tau_waited[2,S]": {estimate: 2.92, se: 0.08}
        "tau_zero[2,B]": {estimate: 4.95, se: 0.25}
        "tau_waited[2,B]": {estimate: 3.51, se: 0.11}
        "tau_zero[4,S]": {estimate: 4.53, se: 0.31}
        "tau_waited[4,S]": {estimate: 3.6, se: 0.14}
        "tau_zero[4,B]": {estimate: 6.33, se: 0.68}
        "tau_waited[4,B]": {estimate: 3.84, se: 0.16}
        "tau_e[2,S]@0": {estimate: 4.2, se: 0.15}
        "tau_e[2,S]@10": {estimate: 3.0, se: 0.07}
        "tau_e[2,B]@0": {estimate: 4.9, se: 0.23}
        "tau_e[2,B]@10": {estimate: 3.6, se: 0.11}
        "tau_e[4,S]@0": {estimate: 4.6, se: 0.28}
        "tau_e[4,S]@10": {estimate: 3.7, se: 0.14}
        "tau_e[4,B]@0": {estimate: 6.1, se: 0.54}
        "tau_e[4,B]@10": {estimate: 3.9, se: 0.15}
      sor:
        loglik: -1316.89
        alpha_over_beta: {estimate: 6.29, se: 1.28}
        k: {estimate: 0.33, se: 0.05}
        v: {estimate: 0.27, se: 0.03}
        "a[2,S]": {estimate: 1.17, se: 0.18}
        "c[2,S]": {estimate: 2.94, se: 0.07}
        "l[2,S]": {estimate: 0.21, se: 0.2}
        "a[2,B]": {estimate: 1.52, se: 0.3}
        "c[2,B]": {estimate: 3.47, se: 0.12}
        "l[2,B]": {estimate: 0.43, se: 0.23}
        "a[4,S]": {estimate: 1.04, se: 0.36}
        "c[4,S]": {estimate: 3.59, se: 0.16}
        "l[4,S]": {estimate: 0.07, se: 0.19}
        "a[4,B]": {estimate: 2.91, se: 0.72}
        "c[4,B]": {estimate: 3.75, se: 0.21}
        "l[4,B]": {estimate: 0.56, se: 0.31}
        "tau_e[2,S]@0": {estimate: 4.2, se: 0.15}
        "tau_e[2,S]@4": {estimate: 3.0, se: 0.07}
        "tau_e[2,B]@0": {estimate: 5.0, se: 0.24}
        "tau_e[2,B]@4": {estimate: 3.6, se: 0.12}
        "tau_e[4,S]@0": {estimate: 4.7, se: 0.28}
        "tau_e[4,S]@4": {estimate: 3.7, se: 0.15}
        "tau_e[4,B]@0": {estimate: 6.4, se: 0.56}
        "tau_e[4,B]@4": {estimate: 3.8, se: 0.19}
