//! From paired times to a verdict. All of it works in logarithms.

use crate::results::{Pair, Verdict};

/// With fewer, no signed-rank interval reaches 95%.
pub(crate) const FEWEST_PAIRS: usize = 6;
pub(crate) const USUAL_PAIRS: usize = 10;
const MOST_PAIRS: usize = 30;
/// The half-width of a 95% interval is about this many standard errors.
const ERRORS_PER_HALF_WIDTH: f64 = 2.1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub ratio: f64,
    pub interval: [f64; 2],
    pairs: usize,
}

impl Estimate {
    /// The Hodges-Lehmann estimate of best over original, with its signed-rank interval.
    pub fn of(pairs: &[Pair]) -> Option<Estimate> {
        let logs: Vec<f64> = pairs.iter().map(|pair| (pair.best_ms / pair.original_ms).ln()).collect();
        let outside = critical_rank_sum(logs.len())?;
        let mut averages: Vec<f64> = (0..logs.len())
            .flat_map(|i| logs[i..].iter().map(|b| logs[i].midpoint(*b)).collect::<Vec<_>>())
            .collect();
        averages.sort_by(f64::total_cmp);
        let interval = [averages[outside].exp(), averages[averages.len() - 1 - outside].exp()];
        Some(Estimate { ratio: median(&averages).exp(), interval, pairs: logs.len() })
    }

    pub fn verdict(&self, threshold: f64) -> Verdict {
        let [low, high] = self.interval;
        if high < 1.0 && self.ratio <= 1.0 - threshold {
            Verdict::Faster
        } else if low > 1.0 && self.ratio >= 1.0 + threshold {
            Verdict::Slower
        } else if low >= 1.0 - threshold && high <= 1.0 + threshold {
            Verdict::Same
        } else {
            Verdict::Unclear
        }
    }

    /// A win whose interval does not keep even half the gain. Chance alone gives one in 40 noisy tunings.
    pub fn is_narrow_win(&self, threshold: f64) -> bool {
        self.verdict(threshold) == Verdict::Faster && self.interval[1] > self.ratio.sqrt()
    }

    /// About how many more pairs would give a verdict, if the ratio is what it seems.
    pub fn more_pairs(&self, threshold: f64) -> u32 {
        let half_width = (self.interval[1] / self.interval[0]).ln() / 2.0;
        let effect = self.ratio.ln().abs();
        let wanted = if effect >= threshold { effect } else { (threshold - effect).max(threshold / 4.0) };
        let needed = self.pairs as f64 * (half_width / wanted).powi(2);
        (needed - self.pairs as f64).ceil().max(FEWEST_PAIRS as f64) as u32
    }
}

/// How many pairs to confirm on, given the noise of one launch and the ratio that screening suggests.
pub(crate) fn plan_pairs(noise: f64, ratio: f64, threshold: f64) -> usize {
    let half_width = (ratio.ln().abs() / 3.0).clamp(threshold * 0.6, threshold * 1.5);
    let needed = (ERRORS_PER_HALF_WIDTH * noise * std::f64::consts::SQRT_2 / half_width).powi(2);
    (needed.ceil() as usize).clamp(USUAL_PAIRS, MOST_PAIRS).next_multiple_of(2)
}

/// The relative deviation of one launch, from successive launches of each program. Spikes do not move it.
pub(crate) fn noise<'a>(series: impl IntoIterator<Item = &'a [f64]>) -> f64 {
    const MEDIAN_DIFFERENCE_IN_DEVIATIONS: f64 = 0.954;
    let steps = series.into_iter().flat_map(|samples| samples.windows(2));
    median(&steps.map(|step| (step[1] / step[0]).ln().abs()).collect::<Vec<_>>())
        / MEDIAN_DIFFERENCE_IN_DEVIATIONS
}

/// How many launches took over twice as long as the quicker ones do.
pub(crate) fn stalls(samples: &[f64]) -> usize {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.iter().filter(|&&ms| ms > 2.0 * sorted[sorted.len() / 4]).count()
}

/// 0 for no values.
pub(crate) fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    match sorted.len() {
        0 => 0.0,
        count => sorted[(count - 1) / 2].midpoint(sorted[count / 2]),
    }
}

/// The largest sum of ranks that chance stays at or below 2.5% of the time.
fn critical_rank_sum(pairs: usize) -> Option<usize> {
    let mut chances = vec![0.0; pairs * (pairs + 1) / 2 + 1];
    chances[0] = 1.0;
    for rank in 1..=pairs {
        for sum in (0..chances.len()).rev() {
            chances[sum] =
                f64::midpoint(chances[sum], sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]));
        }
    }
    let mut total = 0.0;
    let is_rare = |chance: &&f64| {
        total += **chance;
        total <= 0.025
    };
    chances.iter().take_while(is_rare).count().checked_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(ratios: &[f64]) -> Option<Estimate> {
        Estimate::of(
            &ratios.iter().map(|&ratio| Pair { original_ms: 1.0, best_ms: ratio }).collect::<Vec<_>>(),
        )
    }

    #[test]
    fn critical_sums_match_the_published_table() {
        let sums = [5, 6, 10, 20, 30].map(critical_rank_sum);
        assert_eq!(sums, [None, Some(0), Some(8), Some(52), Some(137)]);
    }

    #[test]
    fn one_spike_does_not_hide_a_gain() {
        let found = estimate(&[0.8, 0.81, 0.79, 0.8, 0.82, 0.78, 0.8, 0.81, 0.79, 1.2]).unwrap();
        assert_eq!(found.verdict(0.02), Verdict::Faster);
        assert!((found.ratio - 0.8).abs() < 0.01);
    }

    #[test]
    fn only_a_win_that_is_close_to_chance_is_narrow() {
        let is_narrow = |ratios: [f64; 6]| estimate(&ratios).unwrap().is_narrow_win(0.02);
        assert!(is_narrow([0.8, 0.99, 0.85, 0.9, 0.78, 0.88]));
        assert!(!is_narrow([0.8, 0.84, 0.85, 0.82, 0.78, 0.88]));
        assert!(!is_narrow([0.8, 1.01, 0.85, 0.9, 0.78, 0.88]));
    }

    #[test]
    fn verdicts() {
        let verdict = |ratios: [f64; 6]| estimate(&ratios).unwrap().verdict(0.02);
        assert_eq!(verdict([0.99, 0.991, 0.992, 0.989, 0.99, 0.993]), Verdict::Same);
        assert_eq!(verdict([1.1, 1.11, 1.09, 1.1, 1.12, 1.1]), Verdict::Slower);
        assert_eq!(verdict([0.9, 1.05, 0.92, 0.95, 0.9, 0.97]), Verdict::Unclear);
        assert!(estimate(&[0.5; FEWEST_PAIRS - 1]).is_none());
    }
}
