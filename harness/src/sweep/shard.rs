use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The most that Slurm's arrays and GitHub's matrices are likely to be given.
const MOST_SHARDS: usize = 10_000;

/// `K/N`: of every N targets in the configuration, the Kth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub(super) fn pick<T>(self, targets: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        targets.skip(self.number - 1).step_by(self.count)
    }
}

impl Default for Shard {
    fn default() -> Self {
        Shard { number: 1, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((number, count @ ..=MOST_SHARDS)) if (1..=count).contains(&number) => {
                Ok(Shard { number, count })
            }
            _ => Err(format!("a shard is K/N, such as 1/3, with K from 1 to N, and N up to {MOST_SHARDS}")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}
