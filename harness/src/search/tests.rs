//! The whole procedure, on a made-up machine with noise, drift and spikes.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::*;
use crate::measure::stats::{self, Estimate};
use crate::results::{Pair, Verdict};

const THRESHOLD: f64 = 0.02;

/// The place of each await.
type Places = Vec<usize>;

struct Machine<F> {
    true_ms: F,
    places: usize,
    noise: f64,
    drift: f64,
    rng: Rng,
    runs: usize,
    most_runs: usize,
    failing: Option<Places>,
}

impl<F: Fn(&Places) -> f64> Machine<F> {
    fn new(places: usize, noise: f64, seed: u64, true_ms: F) -> Self {
        let rng = Rng::with_seed(seed);
        Machine { true_ms, places, noise, drift: 0.0, rng, runs: 0, most_runs: usize::MAX, failing: None }
    }

    fn launch(&mut self, ms: f64) -> f64 {
        let mut normal = || (0..12).map(|_| self.rng.f64()).sum::<f64>() - 6.0;
        self.drift = 0.98 * self.drift + normal() * self.noise / 10.0;
        let error = normal() * self.noise + self.drift;
        let spike = if self.rng.f64() < 0.03 { self.noise * 10.0 * self.rng.f64() } else { 0.0 };
        self.runs += 1;
        ms * (error + spike).exp()
    }

    /// Against an original of 100 ms.
    fn confirm(&mut self, champion: &Ranked<Places>, rng: &mut Rng) -> Estimate {
        let ms = (self.true_ms)(&champion.variant);
        let planned = stats::plan_pairs(self.noise, champion.ms / 100.0, THRESHOLD);
        let first = self.pairs(ms, planned, rng);
        if first.is_narrow_win(THRESHOLD) { self.pairs(ms, planned, rng) } else { first }
    }

    fn pairs(&mut self, ms: f64, planned: usize, rng: &mut Rng) -> Estimate {
        let pair = |original_first| {
            if original_first {
                Pair { original_ms: self.launch(100.0), best_ms: self.launch(ms) }
            } else {
                Pair { best_ms: self.launch(ms), original_ms: self.launch(100.0) }
            }
        };
        Estimate::of(&pair_orders(planned, rng).into_iter().map(pair).collect::<Vec<_>>()).unwrap()
    }
}

impl<F> Space for Machine<F> {
    type Variant = Places;

    fn alternatives(&self, variant: &Places, site: usize) -> Vec<Places> {
        let moved = |place| [&variant[..site], &[place], &variant[site + 1..]].concat();
        (0..self.places).filter(|&place| place != variant[site]).map(moved).collect()
    }

    fn size(&self, variant: &Places) -> usize {
        variant.iter().sum()
    }
}

impl<F: Fn(&Places) -> f64> Timer for Machine<F> {
    async fn prepare(&mut self, variant: &Places) -> Result<Option<Places>, Error> {
        Ok(Some(variant.clone()))
    }

    async fn time(&mut self, variant: &Places) -> Result<Option<f64>, Error> {
        Ok((self.failing.as_ref() != Some(variant)).then(|| self.launch((self.true_ms)(variant))))
    }

    async fn time_original(&mut self) -> Result<(), Error> {
        self.launch(100.0);
        Ok(())
    }

    fn has_time(&self) -> bool {
        self.runs < self.most_runs
    }

    fn retire(&mut self, _: &Places) {}
}

fn field(size: usize) -> Vec<Places> {
    (0..size).map(|place| vec![place]).collect()
}

/// Over 1,000 tunings of 32 variants at this noise: how often `faster` was claimed, and the interval held.
async fn trials(noise: f64, true_ms: impl Fn(&Places) -> f64) -> (usize, usize) {
    let (mut wins, mut covered) = (0, 0);
    for seed in 0..1000 {
        let (mut machine, mut rng) = (Machine::new(32, noise, seed, &true_ms), Rng::with_seed(!seed));
        let champion = screen(&mut machine, field(32), &mut rng).await.unwrap().remove(0);
        assert!(machine.runs <= screening_runs(32));
        let estimate = machine.confirm(&champion, &mut rng);
        let [low, high] = estimate.interval;
        wins += usize::from(estimate.verdict(THRESHOLD) == Verdict::Faster);
        covered += usize::from((low..=high).contains(&(true_ms(&champion.variant) / 100.0)));
    }
    println!("noise {noise}: {wins} wins, {covered} intervals held");
    (wins, covered)
}

#[tokio::test]
async fn equal_variants_rarely_win() {
    for noise in [0.03, 0.2] {
        let (wins, covered) = trials(noise, |_| 100.0).await;
        assert!(wins <= 4, "{wins} false wins");
        assert!(covered >= 935, "{covered} intervals held the truth");
    }
}

#[tokio::test]
async fn one_small_gain_among_many_is_found() {
    let (wins, _) = trials(0.03, |places| if places[0] == 20 { 95.0 } else { 100.0 }).await;
    assert!(wins >= 800, "found {wins} times");
}

#[tokio::test]
async fn a_failure_is_out_and_a_tie_goes_to_the_smaller_patch() {
    let mut machine = Machine::new(4, 0.0, 1, |places: &Places| [100.0, 80.2, 80.0, 10.0][places[0]]);
    machine.failing = Some(vec![3]);
    let ranked = screen(&mut machine, field(4), &mut Rng::with_seed(1)).await.unwrap();
    assert_eq!(ranked.iter().map(|entrant| entrant.variant[0]).collect::<Vec<_>>(), [1, 2, 0]);
}

/// Each pair of awaits gains only if both move, and loses if one does.
fn pairs_ms(places: &Places) -> f64 {
    places.chunks(2).map(|pair| [20.0, 24.0, 12.0][pair[0] + pair[1]]).sum()
}

#[tokio::test]
async fn measuring_by_groups_finds_gains_that_take_two_moves() {
    let groups: Vec<_> = (0..5).map(|pair| vec![2 * pair, 2 * pair + 1]).collect();
    let mut machine = Machine::new(2, 0.005, 7, pairs_ms);
    let champion = by_groups(&mut machine, vec![0; 10], &groups, &mut Rng::with_seed(7)).await.unwrap();
    assert_eq!(champion, [1; 10]);

    let mut hurried = Machine { most_runs: 20, ..Machine::new(2, 0.005, 7, pairs_ms) };
    let champion = by_groups(&mut hurried, vec![0; 10], &groups, &mut Rng::with_seed(7)).await.unwrap();
    assert!(hurried.runs <= 20 && pairs_ms(&champion) < 100.0);
}

#[test]
fn the_model_leaves_local_optima_and_drops_useless_moves() {
    let space = Machine::new(2, 0.0, 0, pairs_ms);
    let groups = [(0..16).collect()];
    let predict = |places: &Places| pairs_ms(&places[..14].to_vec()) - 0.01 * places[15] as f64;
    let mut model = Model::new(&space, predict, &groups, Instant::now() + Duration::from_secs(600));
    let fastest = model.fastest(vec![0; 16], &mut Rng::with_seed(3));
    assert_eq!((&fastest[..14], fastest[15]), (&[1; 14][..], 1));
    assert_eq!(model.smallest(fastest), [&[1; 14][..], &[0, 0]].concat());
}

#[test]
fn taking_back_a_harmful_move_keeps_the_good_one() {
    let space = Machine::new(2, 0.0, 0, pairs_ms);
    let groups = [vec![0], vec![1]];
    let predict = |places: &Places| 100.0 + 10.0 * places[0] as f64 - 8.0 * places[1] as f64;
    let mut model = Model::new(&space, predict, &groups, Instant::now() + Duration::from_secs(600));
    assert_eq!(model.smallest(vec![1, 1]), [0, 1]);
}
