//! The cluster-robust standard error of a weighted mean, in time that is linear in the studies.
//!
//! The small-sample correction (Tipton 2015) needs the inverse root of a matrix for each cluster.
//! That matrix is a multiple of the identity outside the plane of the ones and the cluster's
//! weights, and those weights lie in the plane, so a 2x2 root does.

/// Sums over one cluster, with weights as shares of the whole.
#[derive(Clone, Copy, Default)]
pub struct Cluster {
    size: f64,
    share: f64,
    /// Of the weights' squared deviations from the cluster's mean.
    spread: f64,
    /// Of the residuals: alone, and times those deviations.
    residual: f64,
    tilt: f64,
    /// The variance that the correction takes each of its studies to have.
    pub variance: f64,
}

impl Cluster {
    fn squares(&self) -> f64 {
        self.share * self.share / self.size + self.spread
    }
}

/// Each study is its cluster, its share of the weight, its residual and its working variance.
pub fn clusters(
    count: usize,
    studies: impl Iterator<Item = (usize, f64, f64, f64)> + Clone,
) -> Vec<Cluster> {
    let mut found = vec![Cluster::default(); count];
    for (cluster, share, residual, variance) in studies.clone() {
        let own = &mut found[cluster];
        own.size += 1.0;
        own.share += share;
        own.residual += residual;
        own.variance += (variance - own.variance) / own.size;
    }
    for (cluster, share, residual, _) in studies {
        let own = &mut found[cluster];
        let deviation = share - own.share / own.size;
        own.spread += deviation * deviation;
        own.tilt += deviation * residual;
    }
    found.retain(|cluster| cluster.size > 0.0);
    found
}

/// The standard error and its degrees of freedom, for many clusters.
pub fn large_sample(clusters: &[Cluster]) -> (f64, f64) {
    let count = clusters.len() as f64;
    let score = |own: &Cluster| own.share / own.size * own.residual + own.tilt;
    let squares: f64 = clusters.iter().map(|own| score(own) * score(own)).sum();
    ((squares * count / (count - 1.0)).sqrt(), count - 1.0)
}

fn square(x: f64) -> f64 {
    x * x
}

/// For each value, the sum of the others. Subtracting would lose digits beside a dominant one.
fn others(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let values = Vec::from_iter(values);
    let before = |sum: &mut f64, value: &f64| Some(std::mem::replace(sum, *sum + value));
    let mut found = Vec::from_iter(values.iter().scan(0.0, before));
    for (sum, after) in found.iter_mut().rev().zip(values.iter().rev().scan(0.0, before)) {
        *sum += after;
    }
    found
}

/// A cluster's part in the degrees of freedom. Of the matrix G, its diagonal entry is `own`, and
/// its entry with another cluster is minus (`sum` times the other's `lean`, and the reverse).
struct Part {
    own: f64,
    sum: f64,
    lean: f64,
}

/// As `large_sample`, with the correction. If `scaled`, the degrees of freedom take the studies to
/// have their working variances, and else equal ones.
pub fn small_sample(clusters: &[Cluster], scaled: bool) -> (f64, f64) {
    let scale = |own: &Cluster| if scaled { own.variance } else { 1.0 };
    let rest = others(clusters.iter().map(|own| own.share));
    let noise = others(clusters.iter().map(|own| own.variance * own.squares()));
    let scaled_squares = others(clusters.iter().map(|own| scale(own) * own.squares()));
    let mut variance = 0.0;
    let mut parts = vec![];
    for (j, cluster) in clusters.iter().enumerate() {
        let Cluster { size, share, spread, residual, tilt, .. } = *cluster;
        // The 2x2 matrix over the working variance: its determinant, its first entry, and the
        // divisor of its inverse root.
        let determinant = rest[j] * rest[j] + size * noise[j] / cluster.variance;
        let first = determinant + size * spread;
        let root = determinant.sqrt();
        let divisor = root * (first + 1.0 + 2.0 * root).sqrt();
        // The adjusted weights have this `sum`, and this `slope` in the weights' deviations.
        let sum = ((1.0 + root) * share + size * spread) / divisor;
        let slope = (share + first + root) / divisor;
        let score = sum / size * residual + slope * tilt;
        variance += score * score;
        let within = square(sum * rest[j]) / size + square(slope - sum) * spread;
        let whole = scaled_squares[j] + scale(cluster) * cluster.squares();
        parts.push(Part {
            own: scale(cluster) * within + sum * sum * scaled_squares[j],
            sum,
            lean: scale(cluster) * (sum * share / size + slope * spread) - whole * sum / 2.0,
        });
    }
    let trace: f64 = parts.iter().map(|part| part.own).sum();
    let mut squares: f64 = parts.iter().map(|part| part.own * part.own).sum();
    // The heaviest cluster's entries are small differences, which expanding the squares would lose.
    let heaviest =
        (0..parts.len()).max_by(|&a, &b| clusters[a].share.total_cmp(&clusters[b].share));
    let top = parts.swap_remove(heaviest.unwrap_or(0));
    let sums = others(parts.iter().map(|part| part.sum * part.sum));
    let products = others(parts.iter().map(|part| part.sum * part.lean));
    for (j, Part { sum, lean, .. }) in parts.iter().enumerate() {
        let with_top = top.sum * lean + top.lean * sum;
        squares += 2.0 * (with_top * with_top + lean * (lean * sums[j] + sum * products[j]));
    }
    (variance.sqrt(), trace * trace / squares)
}
