// The tuned constants of the sparse solver. All were chosen on synthetic.cmp_with_multiples, with
// and without noise and AVO, by how well 50 iterations recover its primaries.
#pragma once

namespace borga::sparse_tuning {

// More converges sooner, until the iteration rings.
inline constexpr double momentum = 0.87;
// The first step's length. Longer gains on a model of few events, and overshoots on a busy one.
inline constexpr double first_stride = 1.6;
// The eigenvalue to which P is cut back: higher is quicker, and nearer to diverging.
inline constexpr double usual_eigenvalue = 1.15;
// The most that a step may reach. It must stay below (2 + 2 momentum) / (1 + 2 momentum).
inline constexpr double stable_eigenvalue = 1.3;

// The first threshold, over the local peak: lower saves iterations, and lets in wrong curves.
inline constexpr double first_threshold = 0.7;
// Below 1 the threshold falls quickly and then slowly: more time for weak events, less for strong.
inline constexpr double pace = 0.7;
// A gradient term's threshold, in power: higher keeps neighbours apart, and loses weak AVO.
inline constexpr double gradient_threshold = 0.35;

// The threshold over the noise's geometric mean: higher fits less noise, and fewer weak events.
inline constexpr double noise_margin = 7;
// The most that counts as noise, over the peak's power: higher drops events where all curves are
// busy.
inline constexpr double noise_ceiling = 0.02;

}  // namespace borga::sparse_tuning
