//! Search by measurement alone, for spaces too large to try whole.

use std::collections::HashSet;

use fastrand::Rng;

use super::{Timer, screen};
use crate::Error;

/// A group with no more variants than this is tried whole, which finds gains that take two moves.
const SMALL_GROUP: usize = 12;

/// Improves one group of awaits after another, until a whole pass changes nothing or time is up.
pub(crate) async fn by_groups<T: Timer>(
    timer: &mut T,
    mut champion: T::Variant,
    groups: &[Vec<usize>],
    rng: &mut Rng,
) -> Result<T::Variant, Error> {
    // Noise could otherwise send the search round in circles.
    let mut tried = HashSet::from([champion.clone()]);
    loop {
        let before = champion.clone();
        for group in groups {
            if let Some(whole) = timer.closure(&champion, group, SMALL_GROUP) {
                champion = challenge(timer, champion, whole, &mut tried, rng).await?;
                continue;
            }
            for &site in group {
                let rivals = timer.alternatives(&champion, site);
                champion = challenge(timer, champion, rivals, &mut tried, rng).await?;
            }
        }
        if champion == before || !timer.has_time() {
            return Ok(champion);
        }
    }
}

async fn challenge<T: Timer>(
    timer: &mut T,
    champion: T::Variant,
    rivals: Vec<T::Variant>,
    tried: &mut HashSet<T::Variant>,
    rng: &mut Rng,
) -> Result<T::Variant, Error> {
    let mut field = vec![champion.clone()];
    for rival in rivals {
        if timer.has_time() && tried.insert(rival.clone()) {
            field.extend(timer.prepare(&rival).await?.filter(|ready| !field.contains(ready)));
        }
    }
    if field.len() == 1 {
        return Ok(champion);
    }
    let ranked = screen(timer, field, rng).await?;
    // Where time ran out halfway, a rival may lead only because the champion never ran.
    let is_fair = ranked.iter().all(|entrant| entrant.variant != champion || entrant.ms.is_finite());
    Ok(ranked.into_iter().next().filter(|_| is_fair).map_or(champion, |winner| winner.variant))
}
