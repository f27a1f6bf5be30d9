//! The machine's limit: a loop of nothing but fused multiply-adds.

/// The f64 GFLOPS of one core with its widest registers, where that can be measured.
pub fn fma_peak() -> Option<f64> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::*;
        use std::hint::black_box;
        use std::time::Instant;

        const STEPS: usize = 500_000;
        const CHAINS: usize = 12;
        macro_rules! rate {
            ($feature:tt, $lanes:literal, $splat:ident, $fma:ident) => {
                if is_x86_feature_detected!($feature) {
                    #[target_feature(enable = $feature)]
                    fn rate() -> f64 {
                        let (x, mut sums) = black_box(($splat(0.5), [$splat(1.0); CHAINS]));
                        let start = Instant::now();
                        for _ in 0..STEPS {
                            for sum in &mut sums {
                                *sum = $fma(x, x, *sum);
                            }
                        }
                        black_box(sums);
                        (2 * $lanes * CHAINS * STEPS) as f64 / start.elapsed().as_secs_f64() / 1e9
                    }
                    // SAFETY: the CPU has the feature.
                    return (0..30).map(|_| unsafe { rate() }).reduce(f64::max);
                }
            };
        }
        rate!("avx512f", 8, _mm512_set1_pd, _mm512_fmadd_pd);
        rate!("fma", 4, _mm256_set1_pd, _mm256_fmadd_pd);
    }
    None
}
