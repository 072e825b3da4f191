// The tuned constants of the model's fit. Powers are natural logarithms, and frequencies are in
// cycles a window. All were chosen on synthetic.attenuated_line, with and without noise, by the
// correlations that examples/gabor_deconvolution.py prints; none was chosen on field data.
#pragma once

namespace borga::fit_tuning {

// Rounds of the fit: more cost time, and fewer leave Q too high. A survey is fitted only once.
inline constexpr int trace_rounds = 7;
inline constexpr int survey_rounds = 30;
// Rounds on the signal alone. Without them the noise takes the signal's weak end; more cost time.
inline constexpr int opening_rounds = 2;

// The wavelet's smoothing, over frequency_smoothing: more loses notches, less follows the geology.
inline constexpr double wavelet_width = 0.6;
inline constexpr double wavelet_stiffness = 8;
// Below this frequency the smoothing eases: higher follows the low flank, and more of its scatter.
inline constexpr double flank_frequency = 5;
// Levels the wavelet where nothing is seen of it: more stops it running off, but flattens its
// flanks.
inline constexpr double wavelet_tension = 0.02;

// The smoothness of absorption's departure from one Q: less follows layers, and also chance.
inline constexpr double bend_stiffness = 8e4;
// That departure's pull to zero: more steadies noisy traces, and misses a true change of Q.
inline constexpr double straightness = 80;
// Damps each change of Q: more steadies short traces, and needs more rounds.
inline constexpr double rate_damping = 100;

// How far a wavelet may predict above all that was seen: less clips it, more lets bursts lift it.
inline constexpr double wavelet_headroom = 3;
// The same for a row's level. It is loose, since early rounds overshoot on sound traces too.
inline constexpr double level_headroom = 10;

// The pull of the noise to its white floor: more whitens coloured noise, less takes signal for it.
inline constexpr double noise_sinking = 0.3;
// The pull of its level to a constant: more misses bursts, less takes late signal for noise.
inline constexpr double noise_steadiness = 3;
// The squared misfit at which a node counts half: less shuts out bursts, and more of the signal.
inline constexpr double outlier_misfit = 9;

// The least time, in windows, over which a gain changes. More leaves part of a gain in the fit, and
// less takes single events for one. Chosen on a land line and marine shots, with and without t².
inline constexpr double gain_width = 2;
// Coloured noise stays this far, in log power, under the peak of the weakest row. Less lets it take
// the late signal on some traces and not on their neighbours. Chosen on the Penobscot stack.
inline constexpr double noise_depth = 7;

}  // namespace borga::fit_tuning
