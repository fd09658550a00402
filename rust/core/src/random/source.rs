//! The draws of one parameter, alone or as a member of a correlated pair.

use rand_distr::{Distribution as _, StandardNormal};
use rand_xoshiro::SplitMix64;

use super::beta::{Beta, Sampler};
use super::distribution::{Distribution, Shape};
use super::draws::{HALF_STEP, generator, uniforms};
use crate::exec::kernel::{BLOCK, Generator};
use crate::exec::simd::vectorised;
use crate::numeric::curve::Curve;
use crate::numeric::normal;

/// Beyond this z, the rounding of its probability shows in the released draws, so a copula's
/// shortcuts stop here.
const REACH: f64 = 4.5;

type Logits = Curve<Box<dyn Fn(f64) -> f64 + Send + Sync>>;

/// How a copula's normal scores become values.
enum Route {
    Quantiles,
    /// A normal shape that is not truncated has them as its own.
    Scores,
    Beta(Logits),
}

enum Method {
    Quantiles,
    Normal,
    Beta(Sampler),
    /// With the stream of the pair's first member, and the correlation with it.
    Copula(u64, f64, Route),
}

pub struct Source {
    distribution: Distribution,
    seed: u64,
    stream: u64,
    method: Method,
}

fn share(z: f64) -> f64 {
    normal::cdf(z).clamp(HALF_STEP, 1.0 - HALF_STEP)
}

fn route(Distribution { shape, low, high }: Distribution) -> Route {
    match shape {
        Shape::Normal { .. } if low.is_infinite() && high.is_infinite() => Route::Scores,
        Shape::LogNormal { .. } if low == 0.0 && high.is_infinite() => Route::Scores,
        Shape::Beta { a, b } => {
            let beta = Beta::new(a, b);
            let logit = move |z: f64| beta.logit_at(libm::log(share(z) / share(-z)));
            Route::Beta(Curve::new(Box::new(logit), REACH))
        }
        Shape::Trapezoid { .. }
        | Shape::Normal { .. }
        | Shape::LogNormal { .. }
        | Shape::Logit { .. } => Route::Quantiles,
    }
}

fn gaussians(mut random: SplitMix64, out: &mut [f64]) {
    out.fill_with(|| StandardNormal.sample(&mut random));
}

impl Source {
    pub fn new(
        distribution: Distribution,
        seed: u64,
        stream: u64,
        copula: Option<(u64, f64)>,
    ) -> Self {
        let Distribution { shape, low, high } = distribution;
        let method = match (copula, shape) {
            (Some((first, rho)), _) => Method::Copula(first, rho, route(distribution)),
            (None, Shape::Normal { .. }) if low.is_infinite() && high.is_infinite() => {
                Method::Normal
            }
            (None, Shape::Beta { a, b }) => Method::Beta(Sampler::new(a, b)),
            (
                None,
                Shape::Trapezoid { .. }
                | Shape::Normal { .. }
                | Shape::LogNormal { .. }
                | Shape::Logit { .. },
            ) => Method::Quantiles,
        };
        Source { distribution, seed, stream, method }
    }

    fn follow(&self, route: &Route, scores: &[f64], out: &mut [f64]) {
        let pairs = out.iter_mut().zip(scores);
        match route {
            Route::Quantiles => {
                pairs.for_each(|(out, &z)| *out = share(z));
                return self.distribution.quantiles(out);
            }
            Route::Scores => out.copy_from_slice(scores),
            Route::Beta(logits) => pairs.for_each(|(out, &z)| *out = logits.at(z)),
        }
        self.distribution.place(out);
        for i in (0..scores.len()).filter(|&i| scores[i].abs() >= REACH) {
            self.follow(&Route::Quantiles, &scores[i..=i], &mut out[i..=i]);
        }
    }
}

impl Generator for Source {
    fn fill(&self, block: u64, out: &mut [f64]) {
        let (own, distribution) = (generator(self.seed, self.stream, block), self.distribution);
        match self.method {
            Method::Quantiles => {
                vectorised(
                    #[inline(always)]
                    || uniforms(own, out),
                );
                distribution.quantiles(out);
            }
            Method::Normal => {
                gaussians(own, out);
                distribution.place(out);
            }
            Method::Beta(ref sampler) => {
                sampler.fill(own, out);
                vectorised(
                    #[inline(always)]
                    move || out.iter_mut().for_each(move |x| *x = distribution.stretch(*x)),
                );
            }
            Method::Copula(first, rho, ref route) => {
                let (scores, rest) = (&mut [0.0; BLOCK][..out.len()], (1.0 - rho * rho).sqrt());
                gaussians(generator(self.seed, first, block), scores);
                if rho != 1.0 {
                    gaussians(own, out);
                    scores.iter_mut().zip(&*out).for_each(|(z, own)| *z = rho * *z + rest * own);
                }
                self.follow(route, scores, out);
            }
        }
    }

    fn is_slow(&self) -> bool {
        matches!(self.method, Method::Copula(_, _, Route::Beta(_)))
    }
}
