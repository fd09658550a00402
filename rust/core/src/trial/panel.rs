//! People followed in several arms at once. No row is ever laid out.

use std::array::from_fn;

use crate::error::{Result, ensure};
use crate::regression::design::{Column, ROWS};

/// One strategy's clones or entries, or one group's entries at one time zero.
pub struct Arm<'a> {
    pub people: &'a [u32],
    /// How many periods each is followed for: at least 1.
    pub lengths: &'a [u32],
    /// What happens in the last of those.
    pub endings: &'a [u8],
}

pub const EVENT: u8 = 1;
pub const COMPETING: u8 = 2;
pub const LOST: u8 = 3;
/// People are sorted by their length only among this many, so that a block's data lie near together.
const NEIGHBOURS: usize = 64 * ROWS;

/// People of one arm who are followed for about as long, the longest first. A spare lane has a
/// length of 0.
pub(super) struct Block {
    pub people: Vec<u32>,
    pub lengths: [u32; ROWS],
    pub endings: [u8; ROWS],
    /// Where each one's periods start among all of the arm's, as they were given.
    pub firsts: Vec<usize>,
}

impl Block {
    pub fn longest(&self) -> usize {
        self.lengths[0] as usize
    }

    /// Each lane's own of the people's `values`, and 0 in a spare lane.
    pub fn gather(&self, values: &[f64]) -> Column {
        from_fn(|i| self.people.get(i).map_or(0.0, |&person| values[person as usize]))
    }

    /// How many lanes are still followed in `period`. They are the first.
    pub fn followed(&self, period: usize) -> usize {
        self.lengths.partition_point(|&length| length as usize > period)
    }
}

pub(super) fn longest(blocks: &[Block]) -> usize {
    blocks.iter().map(Block::longest).max().unwrap_or(0)
}

pub struct Panel {
    pub(super) arms: Vec<Vec<Block>>,
    pub(super) people: usize,
}

impl Arm<'_> {
    fn blocks(&self, everyone: usize) -> Result<Vec<Block>> {
        let Arm { people, lengths, endings } = *self;
        let sized = lengths.len() == people.len() && endings.len() == people.len();
        let known = people.iter().all(|&person| (person as usize) < everyone);
        ensure(sized && known && !lengths.contains(&0), "the arm does not fit its people")?;
        let next_start = |end: &mut usize, &len| Some(std::mem::replace(end, *end + len as usize));
        let starts = Vec::from_iter(lengths.iter().scan(0, next_start));
        let mut order = Vec::from_iter(0..people.len());
        for neighbours in order.chunks_mut(NEIGHBOURS) {
            neighbours.sort_by_key(|&i| std::cmp::Reverse(lengths[i]));
        }
        let block = |chosen: &[usize]| Block {
            people: chosen.iter().map(|&i| people[i]).collect(),
            lengths: from_fn(|lane| chosen.get(lane).map_or(0, |&i| lengths[i])),
            endings: from_fn(|lane| chosen.get(lane).map_or(0, |&i| endings[i])),
            firsts: chosen.iter().map(|&i| starts[i]).collect(),
        };
        Ok(order.chunks(ROWS).map(block).collect())
    }
}

impl Panel {
    pub fn new(arms: &[Arm], people: usize) -> Result<Panel> {
        let arms = arms.iter().map(|arm| arm.blocks(people)).collect::<Result<_>>()?;
        Ok(Panel { arms, people })
    }

    pub(super) fn periods(&self, arm: usize) -> usize {
        longest(&self.arms[arm])
    }
}
