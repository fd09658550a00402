//! The likelihood of a pooled logistic model of a panel's hazards.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::machine::{Baselines, Machine};
use super::panel::{Block, COMPETING, EVENT, Panel, longest};
use super::terms::{Slopes, Sums, Terms};
use super::weights::{Reader, Weights};
use crate::exec::runner::Runner;
use crate::exec::simd::vectorised;
use crate::regression::design::{Column, ROWS, add_scaled, predictors, product};
use crate::regression::logistic::{losses, residuals};
use crate::regression::newton::{Likelihood, Loss};
use crate::regression::separable::{chances_of_odds, personal_odds, shared_odds};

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
    /// How many periods each lane counts for, and how many if the last is a case; else 0.
    counted: Column,
    until_case: Column,
}

/// A block's rows in one period.
pub(super) struct Rows<'a> {
    lasting: &'a Column,
    odds: Option<&'a Column>,
    /// All personal parts, and the changing ones' coefficients.
    own: &'a [Column],
    slopes: &'a [f64],
    weights: &'a Column,
    /// The period's number, from 1.
    number: f64,
    counted: &'a Column,
    until_case: &'a Column,
}

impl Rows<'_> {
    #[inline(always)]
    fn predictors(&self) -> Column {
        let mut predictors = *self.lasting;
        for (own, &slope) in self.own.iter().zip(self.slopes) {
            add_scaled(&mut predictors, slope, own);
        }
        predictors
    }

    /// A row's weight as a case, and as any row.
    #[inline(always)]
    fn weight(&self, i: usize) -> (f64, f64) {
        let weight = self.weights[i];
        let case = if self.number == self.until_case[i] { weight } else { 0.0 };
        (case, if self.number <= self.counted[i] { weight } else { 0.0 })
    }

    /// The weights of the cases and of the others.
    #[inline(always)]
    fn sides(&self) -> [Column; 2] {
        let [mut cases, mut others] = [[0.0; ROWS]; 2];
        for i in 0..ROWS {
            let (case, any) = self.weight(i);
            (cases[i], others[i]) = (case, any - case);
        }
        [cases, others]
    }

    /// Writes each row's weighted residual and variance.
    #[inline(always)]
    fn residuals(&self, out: &mut (Column, Column)) {
        // The first lane is followed longest, so it has the value that all share.
        let shared = self.own.iter().zip(self.slopes).map(|(own, slope)| slope * own[0]).sum();
        let Some((odds, factor)) = self.odds.zip(shared_odds(shared)) else {
            *out = residuals(&self.predictors(), &self.sides());
            return;
        };
        for (i, odds) in odds.iter().enumerate() {
            let ((case, any), (p, q)) = (self.weight(i), chances_of_odds(odds * factor));
            out.0[i] = case * q - (any - case) * p;
            out.1[i] = any * p * q;
        }
    }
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
            number: period as f64 + 1.0,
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
        let (mut walk, mut found) = (Walk::new(self), ([0.0; ROWS], [0.0; ROWS]));
        for arm in 0..self.panel.arms.len() {
            for (place, block) in walk.enter(arm, beta).iter().enumerate() {
                lanes.fill([0.0; ROWS]);
                let periods = terms.shared[arm].chunks(terms.width()).take(block.longest());
                for (period, shared) in periods.enumerate() {
                    walk.step(place, block, period).residuals(&mut found);
                    for ((sums, &shared), &part) in lanes.iter_mut().zip(shared).zip(&terms.parts) {
                        add_scaled(sums, shared, &product(&found.0, &walk.own[part]));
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
    fn sums(&mut self, stretch: Stretch, beta: &[f64], weigh: &impl Weigh) -> Slopes {
        let terms = self.hazards.terms;
        let blocks = self.enter(stretch.arm, beta);
        let mut sums = Sums::new(terms.size(), longest(&blocks[stretch.blocks.clone()]));
        let mut found = ([0.0; ROWS], [0.0; ROWS]);
        for place in stretch.blocks {
            let mut totals = ([0.0; ROWS], [0.0; ROWS]);
            for period in 0..blocks[place].longest() {
                weigh.weigh(&self.step(place, &blocks[place], period), &mut found);
                sums.add(period, 0..terms.changing, &self.own, &found);
                add_scaled(&mut totals.0, 1.0, &found.0);
                add_scaled(&mut totals.1, 1.0, &found.1);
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

/// Writes each row's residual and variance.
pub(super) trait Weigh: Sync {
    fn weigh(&self, rows: &Rows, out: &mut (Column, Column));
}

struct Fitted;

impl Weigh for Fitted {
    #[inline(always)]
    fn weigh(&self, rows: &Rows, out: &mut (Column, Column)) {
        rows.residuals(out)
    }
}

/// Both are just the row's weight, which gives the columns' moments.
pub(super) struct Plain;

impl Weigh for Plain {
    #[inline(always)]
    fn weigh(&self, rows: &Rows, out: &mut (Column, Column)) {
        for i in 0..ROWS {
            out.0[i] = rows.weight(i).1;
        }
        out.1 = out.0;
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
    pub fn sums(&self, beta: &[f64], weigh: impl Weigh) -> Slopes {
        let mut gradient = DVector::zeros(self.width());
        let mut information = DMatrix::zeros(self.width(), self.width());
        let work = |walk: &mut Walk, stretch| {
            vectorised(
                #[inline(always)]
                || walk.sums(stretch, beta, &weigh),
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
        let (gradient, information) = self.sums((to_given * beta).as_slice(), Fitted);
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
