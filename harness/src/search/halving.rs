//! Shuffled rounds that halve the field.

use fastrand::Rng;

use super::{Ranked, Timer};
use crate::Error;
use crate::measure::stats::median;

/// Variants this close are tied, and the smaller patch goes first.
const TIE: f64 = 1.01;
/// A variant this far behind the leader is out, whatever half it is in.
const HOPELESS: f64 = 1.15;

struct Entrant<V> {
    variant: V,
    size: usize,
    samples: Vec<f64>,
}

impl<V> Entrant<V> {
    /// Noise only ever adds time, so of two samples the lower is the truer.
    fn ms(&self) -> f64 {
        match self.samples[..] {
            [] => f64::INFINITY,
            [first, second] => first.min(second),
            _ => median(&self.samples),
        }
    }
}

/// Those that did not fail, the champion first. They must all have been prepared.
pub(crate) async fn screen<T: Timer>(
    timer: &mut T,
    variants: Vec<T::Variant>,
    rng: &mut Rng,
) -> Result<Vec<Ranked<T::Variant>>, Error> {
    let enter = |variant| Entrant { size: timer.size(&variant), variant, samples: Vec::new() };
    let mut field: Vec<_> = variants.into_iter().map(enter).collect();
    let mut beaten = Vec::new();
    for stage in 0.. {
        if timer.has_time() {
            timer.time_original().await?;
        }
        for _ in 0..rounds(stage) {
            field = round(timer, field, rng).await?;
        }
        rank(&mut field);
        let close = field.iter().take_while(|entrant| entrant.ms() <= field[0].ms() * HOPELESS).count();
        for loser in field.drain(field.len().div_ceil(2).min(close)..).rev() {
            timer.retire(&loser.variant);
            beaten.push(loser);
        }
        if field.len() <= 1 || !timer.has_time() {
            break;
        }
    }
    let ranked = field.into_iter().chain(beaten.into_iter().rev());
    Ok(ranked.map(|entrant| Ranked { ms: entrant.ms(), variant: entrant.variant }).collect())
}

/// The most launches that screening a field of this size takes.
pub(crate) fn screening_runs(field: usize) -> usize {
    let sizes = std::iter::successors(Some(field), |size| (*size > 2).then(|| size.div_ceil(2)));
    sizes.enumerate().map(|(stage, size)| 1 + size * rounds(stage)).sum()
}

fn rounds(stage: usize) -> usize {
    (stage + 1).clamp(2, 4)
}

async fn round<T: Timer>(
    timer: &mut T,
    mut field: Vec<Entrant<T::Variant>>,
    rng: &mut Rng,
) -> Result<Vec<Entrant<T::Variant>>, Error> {
    rng.shuffle(&mut field);
    let mut standing = Vec::new();
    for mut entrant in field {
        if timer.has_time() {
            let Some(ms) = timer.time(&entrant.variant).await? else { continue };
            entrant.samples.push(ms);
        }
        standing.push(entrant);
    }
    Ok(standing)
}

fn rank<V>(field: &mut [Entrant<V>]) {
    field.sort_by(|a, b| a.ms().total_cmp(&b.ms()));
    let tied = field.iter().take_while(|entrant| entrant.ms() <= field[0].ms() * TIE).count();
    field[..tied].sort_by_key(|entrant| entrant.size);
}
