//! The likelihood of a pooled logistic model of a panel's hazards.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::machine::{Baselines, Machine};
use super::panel::{Block, COMPETING, EVENT, Panel, longest};
use super::rows::{Rows, Weigh};
use super::terms::{Slopes, Sums, Terms};
use super::weights::{Reader, Weights};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, ROWS, add_scaled, predictors, product};
use crate::regression::logistic::losses;
use crate::regression::newton::{Likelihood, Loss};
use crate::regression::separable::personal_odds;

pub(super) struct Hazards<'a> {
    pub panel: &'a Panel,
    pub terms: &'a Terms,
    /// The ending that is modelled.
    pub ending: u8,
    pub weights: &'a Weights,
    /// Takes the likelihood's coefficients to those of the given columns.
    pub to_given: &'a DMatrix<f64>,
}

/// The likelihood, with each pass shared among threads.
pub(super) struct Passes<'a> {
    pub hazards: Hazards<'a>,
    pub runner: Runner<'static>,
}

/// Some of an arm's blocks: one task of a pass.
struct Stretch {
    arm: usize,
    blocks: Range<usize>,
}

/// Goes through the panel by arm, block and period.
struct Walk<'a> {
    hazards: &'a Hazards<'a>,
    baselines: Vec<&'a [f64]>,
    machine: Machine,
    reader: Reader<'a>,
    arm: usize,
    slopes: Vec<f64>,
    /// The block's personal parts, and the lasting ones' share of its predictors.
    own: Vec<Column>,
    lasting: Column,
    /// The exponential of that, if the terms are separable.
    odds: Column,
    /// As in [`Rows`].
    counted: Column,
    until_case: Column,
}

impl<'a> Walk<'a> {
    fn new(hazards: &'a Hazards) -> Self {
        let zeros = [0.0; ROWS];
        Walk {
            hazards,
            baselines: hazards.terms.baselines.iter().map(Vec::as_slice).collect(),
            machine: Machine::default(),
            reader: Reader::new(hazards.weights),
            arm: 0,
            slopes: vec![],
            own: vec![zeros; hazards.terms.size()],
            lasting: zeros,
            odds: zeros,
            counted: zeros,
            until_case: zeros,
        }
    }

    /// Gives the arm's blocks.
    fn enter(&mut self, arm: usize, beta: &[f64]) -> &'a [Block] {
        self.arm = arm;
        self.slopes = self.hazards.terms.slopes(arm, beta);
        &self.hazards.panel.arms[arm]
    }

    /// Computes the first `count` personal parts. They are 0 where a person is no longer followed,
    /// as they need not be finite there.
    #[inline(always)]
    fn load(&mut self, block: &Block, period: usize, count: usize) {
        let Terms { personal, settings, outputs, .. } = self.hazards.terms;
        let feed = Baselines { columns: &self.baselines, people: &block.people };
        self.machine.step(personal, period, &settings[self.arm], &feed);
        for (own, &output) in self.own[..count].iter_mut().zip(outputs) {
            *own = *self.machine.value(personal, output);
            own[block.followed(period)..].fill(0.0);
        }
    }

    #[inline(always)]
    fn begin(&mut self, block: &Block) {
        let Hazards { terms, ending, .. } = *self.hazards;
        self.load(block, 0, terms.size());
        self.lasting = predictors(&self.own[terms.changing..], &self.slopes[terms.changing..]);
        // The competing event comes first, so the event has no chance in its period.
        let left_out = (ending == EVENT).then_some(COMPETING);
        for i in 0..ROWS {
            let (length, end) = (block.lengths[i], block.endings[i]);
            self.odds[i] = personal_odds(self.lasting[i]);
            self.counted[i] = f64::from(length - u32::from(Some(end) == left_out));
            self.until_case[i] = f64::from(length * u32::from(end == ending));
        }
    }

    /// A block's periods must come in order, from 0.
    #[inline(always)]
    fn step(&mut self, place: usize, block: &Block, period: usize) -> Rows<'_> {
        let terms = self.hazards.terms;
        if period == 0 {
            self.begin(block);
        } else if !terms.personal.is_all_steady() {
            self.load(block, period, terms.changing);
        }
        Rows {
            lasting: &self.lasting,
            odds: terms.is_separable.then_some(&self.odds),
            own: &self.own,
            slopes: &self.slopes[period * terms.size()..][..terms.changing],
            weights: self.reader.at(self.arm, place, block, period),
            period,
            followed: block.followed(period),
            counted: &self.counted,
            until_case: &self.until_case,
        }
    }
}

impl Hazards<'_> {
    /// They depend on the panel alone, so that sums do not depend on the threads.
    fn stretches(&self) -> Vec<Stretch> {
        // Each has its own columns multiplied out, so they are few and long.
        const MOST: usize = 8;
        const SHORTEST: usize = 32;
        let mut found = vec![];
        for (arm, blocks) in self.panel.arms.iter().enumerate() {
            let step = blocks.len().div_ceil(MOST).max(SHORTEST);
            for first in (0..blocks.len()).step_by(step) {
                found.push(Stretch { arm, blocks: first..blocks.len().min(first + step) });
            }
        }
        found
    }

    /// The given columns' scores, summed by owner: a column for each of `count`.
    #[inline(always)]
    pub fn scores(&self, beta: &[f64], owners: &[u32], count: usize) -> DMatrix<f64> {
        let terms = self.terms;
        let mut scores = DMatrix::zeros(terms.width(), count);
        let mut lanes = vec![[0.0; ROWS]; terms.width()];
        let mut walk = Walk::new(self);
        for arm in 0..self.panel.arms.len() {
            for (place, block) in walk.enter(arm, beta).iter().enumerate() {
                lanes.fill([0.0; ROWS]);
                let periods = terms.shared[arm].chunks(terms.width()).take(block.longest());
                for (period, shared) in periods.enumerate() {
                    let (errors, _) = walk.step(place, block, period).weighed(Weigh::Fitted);
                    for ((sums, &shared), &part) in lanes.iter_mut().zip(shared).zip(&terms.parts) {
                        add_scaled(sums, shared, &product(&errors, &walk.own[part]));
                    }
                }
                for (i, &person) in block.people.iter().enumerate() {
                    let mut own = scores.column_mut(owners[person as usize] as usize);
                    own.iter_mut().zip(&lanes).for_each(|(score, sums)| *score += sums[i]);
                }
            }
        }
        scores
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn sums(&mut self, stretch: Stretch, beta: &[f64], weigh: Weigh) -> Slopes {
        let terms = self.hazards.terms;
        let blocks = self.enter(stretch.arm, beta);
        let mut sums = Sums::new(terms.size(), longest(&blocks[stretch.blocks.clone()]));
        let mut spare = [0.0; ROWS];
        for place in stretch.blocks {
            let mut totals = ([0.0; ROWS], [0.0; ROWS]);
            for period in 0..blocks[place].longest() {
                let rows = self.step(place, &blocks[place], period);
                rows.add(weigh, &mut sums, &mut totals, &mut spare);
            }
            sums.add(0, terms.changing..terms.size(), &self.own, &totals);
        }
        terms.multiply_out(stretch.arm, &sums)
    }

    #[inline(always)]
    fn loss(&mut self, stretch: Stretch, beta: &[f64]) -> Loss {
        let blocks = self.enter(stretch.arm, beta);
        let mut loss = Loss::default();
        for place in stretch.blocks {
            for period in 0..blocks[place].longest() {
                let rows = self.step(place, &blocks[place], period);
                losses(&rows.predictors(), &rows.sides(), &mut loss);
            }
        }
        loss
    }
}

impl Passes<'_> {
    /// Gives `take` each stretch's result, in order.
    fn each<R: Send>(
        &self,
        work: impl Fn(&mut Walk, Stretch) -> R + Sync,
        mut take: impl FnMut(R),
    ) {
        // So that only this many results are held at once.
        const BATCH: usize = 32;
        let hazards = &self.hazards;
        let mut stretches = hazards.stretches().into_iter();
        while stretches.len() > 0 {
            let batch = stretches.by_ref().take(BATCH);
            let found =
                self.runner.map(batch, || Walk::new(hazards), |walk, one| Ok(work(walk, one)));
            found.into_iter().flatten().for_each(&mut take);
        }
    }

    /// The given columns' sums with the residuals, and their products' with the variances.
    pub fn sums(&self, beta: &[f64], weigh: Weigh) -> Slopes {
        let mut gradient = DVector::zeros(self.width());
        let mut information = DMatrix::zeros(self.width(), self.width());
        let work = |walk: &mut Walk, stretch| {
            vectorised(
                #[inline(always)]
                || walk.sums(stretch, beta, weigh),
            )
        };
        self.each(work, |part| {
            gradient += part.0;
            information += part.1;
        });
        information.fill_lower_triangle_with_upper_triangle();
        (gradient, information)
    }
}

impl Likelihood for Passes<'_> {
    fn width(&self) -> usize {
        self.hazards.terms.width()
    }

    fn slopes(&self, beta: &DVector<f64>) -> Slopes {
        let to_given = self.hazards.to_given;
        let (gradient, information) = self.sums((to_given * beta).as_slice(), Weigh::Fitted);
        (to_given.tr_mul(&gradient), to_given.tr_mul(&information) * to_given)
    }

    fn loss(&self, beta: &DVector<f64>) -> Loss {
        let beta = self.hazards.to_given * beta;
        let mut loss = Loss::default();
        let work = |walk: &mut Walk, stretch| {
            vectorised(
                #[inline(always)]
                || walk.loss(stretch, beta.as_slice()),
            )
        };
        self.each(work, |part| {
            loss.value += part.value;
            loss.largest = loss.largest.max(part.largest);
        });
        loss
    }
}
