//! Quantitative bias analysis: estimates adjusted for biases whose parameters are known or drawn.

pub mod adjustment;
pub mod ascertainment;
pub mod bias;
mod blocks;
pub mod confounding;
pub mod covariate;
pub mod events;
mod forecast;
mod likelihood;
pub mod limits;
pub mod logistic;
pub mod misclassification;
pub mod patterns;
pub mod plan;
pub mod published;
pub mod selection;
pub mod step;
pub mod strata;
pub mod tables;
mod weighted;
