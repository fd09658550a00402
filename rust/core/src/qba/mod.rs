//! Quantitative bias analysis: estimates adjusted for biases whose parameters are known or drawn.

pub mod ascertainment;
pub mod bias;
pub mod confounding;
pub mod logistic;
pub mod misclassification;
pub mod plan;
pub mod selection;
pub mod step;
pub mod tables;
