//! The search for a good placement: take the best that is dealt, then ask for a little more, and
//! move shards about until that is met.

use alloc::vec;
use alloc::vec::Vec;

use super::allowance::{Allowance, Overspent};
use super::dealing;
use super::judge::Judge;
use crate::code::{Code, Random};

/// The steps for judging each placement that the search may start from.
const START_STEPS: u64 = 1 << 21;
/// The steps for one attempt at one aim.
const ATTEMPT_STEPS: u64 = 1 << 21;
/// The steps for all attempts together.
const CLIMB_STEPS: u64 = 1 << 24;
/// The weights of a shard outside the groups, in the placements that are woven.
const OUTSIDER_WEIGHTS: [usize; 3] = [1, 2, 4];

/// What a placement achieves, or is asked to, in order of importance.
#[derive(Clone, Copy)]
struct Aim {
    domains: usize,
    /// How many shards a domain may hold above or below an even share.
    slack: usize,
    more_shards: usize,
}

impl Aim {
    fn beats(self, other: Self) -> bool {
        (self.domains, other.slack, self.more_shards)
            > (other.domains, self.slack, other.more_shards)
    }
}

/// The domain of each shard. There are no more domains than shards.
pub(super) fn best(code: &Code, domains: usize) -> Vec<usize> {
    let layout = code.layout();
    let dealt = dealing::in_turn(layout, domains);
    if domains == 1 || domains == code.total_shards() {
        return dealt;
    }
    let mut climber = Climber::new(Judge::of_layout(layout, domains), dealt.clone());
    if climber.reached.domains == 0 {
        return dealt;
    }
    let (most_domains, most_shards) = climber.judge.rule.ceiling(domains);
    let ceiling = Aim {
        domains: most_domains,
        more_shards: most_shards,
        slack: 0,
    };
    for weight in OUTSIDER_WEIGHTS {
        if ceiling.beats(climber.reached) {
            climber.offer(dealing::woven(layout, domains, weight));
        }
    }
    climber.climb(ceiling);
    if code.guarantee().is_maximal() {
        return climber.homes;
    }
    // The matrix is slow to ask, and survives no more than the layout does.
    let mut by_matrix = Climber::new(Judge::of_code(code, domains), dealt);
    by_matrix.offer(climber.homes);
    by_matrix.climb(Aim {
        domains: climber.reached.domains,
        ..ceiling
    });
    by_matrix.homes
}

struct Climber {
    judge: Judge,
    homes: Vec<usize>,
    reached: Aim,
    random: Random,
    steps_left: u64,
}

impl Climber {
    fn new(mut judge: Judge, homes: Vec<usize>) -> Self {
        Self {
            reached: achievement(&mut judge, &homes),
            judge,
            homes,
            random: Random(0),
            steps_left: CLIMB_STEPS,
        }
    }

    fn offer(&mut self, homes: Vec<usize>) {
        let reached = achievement(&mut self.judge, &homes);
        if reached.beats(self.reached) {
            (self.homes, self.reached) = (homes, reached);
        }
    }

    fn climb(&mut self, ceiling: Aim) {
        while self.reached.domains < ceiling.domains {
            let (domains, any_slack) = (self.reached.domains + 1, self.homes.len());
            if !self.attempt(domains, self.reached.slack, 0) && !self.attempt(domains, any_slack, 0)
            {
                break;
            }
        }
        let domains = self.reached.domains;
        while self.reached.slack > 0 && self.attempt(domains, self.reached.slack - 1, 0) {}
        while domains > 0
            && self.reached.more_shards < ceiling.more_shards
            && self.attempt(domains, self.reached.slack, self.reached.more_shards + 1)
        {}
    }

    /// Takes a placement that meets the aim, if it finds one.
    fn attempt(&mut self, domains: usize, slack: usize, more_shards: usize) -> bool {
        let aim = Aim {
            domains,
            slack,
            more_shards,
        };
        let granted = ATTEMPT_STEPS.min(self.steps_left);
        let mut allowance = Allowance(granted);
        let found = self.wander(aim, &mut allowance);
        self.steps_left -= granted - allowance.0;
        let before = self.reached;
        if let Ok(homes) = found {
            self.offer(homes);
        }
        self.reached.beats(before)
    }

    /// Makes random changes, and keeps those that leave the score no worse. After a long time
    /// without progress it keeps one whatever its score.
    fn wander(&mut self, aim: Aim, allowance: &mut Allowance) -> Result<Vec<usize>, Overspent> {
        let (mut homes, shards) = (self.homes.clone(), self.homes.len());
        let mut score = self.score(&homes, aim, u64::MAX, allowance)?;
        let (mut changed, mut idle) = (homes.clone(), 0);
        let mut order: Vec<usize> = (0..shards).collect();
        while score > 0 {
            allowance.spend(shards)?;
            // The first shard joins the second, which half of the time takes its place.
            let picked = self.random.choose(&mut order, 2);
            let (a, b) = (picked[0], picked[1]);
            let is_swap = self.random.choose(&mut [false, true], 1)[0];
            if homes[a] == homes[b] || is_swap && self.judge.are_alike(a, b) {
                continue;
            }
            changed.copy_from_slice(&homes);
            changed[a] = homes[b];
            if is_swap {
                changed[b] = homes[a];
            } else if !changed.contains(&homes[a]) {
                continue;
            }
            idle += 1;
            let is_stuck = idle > 4 * shards;
            let enough = if is_stuck { u64::MAX } else { score };
            let new = self.score(&changed, aim, enough, allowance)?;
            if new < score || is_stuck {
                idle = 0;
            }
            if new <= enough {
                score = new;
                homes.copy_from_slice(&changed);
            }
        }
        Ok(homes)
    }

    fn score(
        &mut self,
        homes: &[usize],
        aim: Aim,
        enough: u64,
        allowance: &mut Allowance,
    ) -> Result<u64, Overspent> {
        let judge = &mut self.judge;
        let beyond_slack = |off: usize| off.saturating_sub(aim.slack) as u64;
        let mut score: u64 = unevenness(homes, judge.domains).map(beyond_slack).sum();
        // Unless evenness is what is sought, it is never traded away.
        if score > enough || score > 0 && aim.slack >= self.reached.slack {
            return Ok(u64::MAX);
        }
        let held = judge.rule.holdings(homes, judge.domains);
        allowance.spend(held.steps())?;
        if aim.more_shards > 0 {
            score +=
                judge.score_shards(homes, &held, aim.more_shards, enough - score, allowance)?;
        }
        if aim.domains > 0 && score <= enough {
            let more = judge.score_domains(homes, &held, aim.domains, enough - score, allowance)?;
            score = score.saturating_add(more);
        }
        Ok(score)
    }
}

fn achievement(judge: &mut Judge, homes: &[usize]) -> Aim {
    let tolerance = judge.tolerance(homes, START_STEPS);
    Aim {
        domains: tolerance.domains,
        more_shards: tolerance.more_shards.unwrap_or(0),
        slack: unevenness(homes, judge.domains).max().unwrap_or(0),
    }
}

/// For each domain, how many shards it holds above or below an even share.
fn unevenness(homes: &[usize], domains: usize) -> impl Iterator<Item = usize> {
    let (least, most) = (homes.len() / domains, homes.len().div_ceil(domains));
    let mut loads = vec![0_usize; domains];
    homes.iter().for_each(|&domain| loads[domain] += 1);
    let off = move |load: usize| load.abs_diff(load.clamp(least, most));
    loads.into_iter().map(off)
}
