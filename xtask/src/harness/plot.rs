//! What a plot shows. `svg` draws it.

/// A labelled axis. Its range follows the data.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    pub(super) log: bool,
}

impl Axis {
    /// A linear axis that includes zero.
    pub fn linear(label: &str) -> Self {
        Self {
            label: label.into(),
            log: false,
        }
    }

    /// A logarithmic axis. Points at or below zero are left out.
    pub fn log(label: &str) -> Self {
        Self {
            label: label.into(),
            log: true,
        }
    }

    fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.log)
    }
}

/// Lines through measured points, and dashed levels to compare them with.
#[derive(Clone, Debug)]
pub struct LinePlot {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) lines: Vec<(String, Vec<(f64, f64)>)>,
    pub(super) levels: Vec<(String, f64)>,
}

impl LinePlot {
    /// An empty plot.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            lines: Vec::new(),
            levels: Vec::new(),
        }
    }

    /// Adds a line through `points`, in their order.
    pub fn line(&mut self, label: &str, points: &[(f64, f64)]) -> &mut Self {
        let shown = (points.iter().copied()).filter(|&(x, y)| self.x.shows(x) && self.y.shows(y));
        self.lines.push((label.into(), shown.collect()));
        self
    }

    /// Adds a line whose label ends with its [`fitted_exponent`].
    pub fn fitted_line(&mut self, label: &str, points: &[(f64, f64)]) -> &mut Self {
        let exponent = fitted_exponent(points);
        self.line(&format!("{label} (exponent {exponent:.2})"), points)
    }

    /// Adds a dashed horizontal line.
    pub fn level(&mut self, label: &str, y: f64) -> &mut Self {
        (self.levels).extend(self.y.shows(y).then(|| (label.into(), y)));
        self
    }
}

/// The `e` of the least-squares fit of `y = c·xᵉ` on logarithms, over the points above zero; NaN
/// without two of them at different `x`.
pub fn fitted_exponent(points: &[(f64, f64)]) -> f64 {
    let positive = points.iter().filter(|&&(x, y)| x > 0.0 && y > 0.0);
    let logs: Vec<_> = positive.map(|(x, y)| (x.ln(), y.ln())).collect();
    let mean_x = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    let covariance: f64 = logs.iter().map(|(x, y)| (x - mean_x) * y).sum();
    covariance / logs.iter().map(|(x, _)| (x - mean_x).powi(2)).sum::<f64>()
}

/// A grid of [`Panel`]s, whose squares are coloured by category.
#[derive(Clone, Debug)]
pub struct GridMap {
    /// The heading.
    pub title: String,
    /// A line under the heading, which says how to read a square.
    pub caption: String,
    /// The categories, in the order of their colours.
    pub legend: Vec<String>,
    /// The labels of each panel's columns.
    pub columns: Vec<String>,
    /// The labels of each panel's rows.
    pub rows: Vec<String>,
    /// Rows of panels.
    pub panels: Vec<Vec<Panel>>,
}

/// One grid of a [`GridMap`].
#[derive(Clone, Debug)]
pub struct Panel {
    /// The heading.
    pub title: String,
    /// Rows of squares: a place in the legend and a short text, or `None` if not measured.
    pub squares: Vec<Vec<Option<(usize, String)>>>,
}

#[cfg(test)]
mod tests {
    #[test]
    fn fits_a_power_law() {
        let points = [1.0, 2.0, 8.0, 0.0].map(|x: f64| (x, 5.0 * x.powf(2.5)));
        assert!((super::fitted_exponent(&points) - 2.5).abs() < 1e-9);
    }
}
