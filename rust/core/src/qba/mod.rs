//! Quantitative bias analysis: estimates adjusted for biases whose parameters are known or drawn.

pub mod adjustment;
pub mod ascertainment;
pub mod bias;
pub mod confounding;
mod forecast;
mod likelihood;
pub mod logistic;
pub mod misclassification;
pub mod patterns;
pub mod plan;
pub mod published;
pub mod selection;
pub mod step;
pub mod tables;
mod weighted;
