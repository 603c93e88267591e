//! Draws plots. No other module names `plotters`, whose generics are slow to compile.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Axis, GridMap, LinePlot};

/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const FONT: &str = "sans-serif";

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

fn label(canvas: &Canvas, text: &str, at: (i32, i32), size: u32, align: HPos) -> Result<()> {
    let style = TextStyle::from((FONT, size)).pos(Pos::new(align, VPos::Center));
    Ok(canvas.draw_text(text, &style, at)?)
}

fn draw(size: (i32, i32), paint: &dyn Fn(&Canvas) -> Result<()>) -> Result<String> {
    let mut svg = String::new();
    {
        let backend = SVGBackend::with_string(&mut svg, (size.0 as u32, size.1 as u32));
        let canvas = backend.into_drawing_area();
        canvas.fill(&WHITE)?;
        paint(&canvas)?;
        canvas.present()?;
    }
    Ok(svg)
}

/// One type for linear and logarithmic axes, so that the chart is compiled once.
struct Scale {
    range: Range<f64>,
    log: bool,
}

impl Scale {
    fn covering(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let bounds = values.map(|value| (value, value));
        let (low, high) = (bounds.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))).unwrap_or((1., 1.));
        let range = if axis.log {
            let margin = (high / low).powf(0.04).max(1.25);
            low / margin..high * margin
        } else {
            low.min(0.0)..if high > 0.0 { high * 1.08 } else { 1.0 }
        };
        Self {
            range,
            log: axis.log,
        }
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let place = |value: f64| if self.log { value.ln() } else { value };
        let (start, end) = (place(self.range.start), place(self.range.end));
        first + ((place(*value) - start) / (end - start) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.range;
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        if !self.log || end / start < 5.0 {
            return plotters::coord::types::RangedCoordf64::from(start..end).key_points(8);
        }
        let steps: &[f64] = if end / start > 2e3 {
            &[1.]
        } else {
            &[1., 2., 5.]
        };
        (start.log10().floor() as i32..=end.log10().ceil() as i32)
            .flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)))
            .filter(|tick| self.range.contains(tick))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn tick_label(value: &f64) -> String {
    let units = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let fitting = units.into_iter().find(|&(size, _)| value.abs() >= size);
    let (size, unit) = fitting.unwrap_or((1.0, ""));
    format!("{}{unit}", (value / size) as f32)
}

pub(super) fn lines(plot: &LinePlot) -> Result<String> {
    const CHART_WIDTH: i32 = 640;
    let names = plot.lines.iter().map(|(name, _)| name);
    let names: Vec<_> = names.chain(plot.levels.iter().map(|l| &l.0)).collect();
    let longest = names.iter().map(|name| name.chars().count()).max();
    let width = CHART_WIDTH + 50 + 7 * longest.unwrap_or(0) as i32;
    draw((width, 420), &|canvas| {
        let points = plot.lines.iter().flat_map(|(_, points)| points);
        let levels = plot.levels.iter().map(|&(_, y)| y);
        let x = Scale::covering(&plot.x, points.clone().map(|point| point.0));
        let y = Scale::covering(&plot.y, points.map(|point| point.1).chain(levels));
        let span = x.range();
        label(canvas, &plot.title, (width / 2, 20), 19, HPos::Center)?;
        let mut chart = ChartBuilder::on(&canvas.split_horizontally(CHART_WIDTH).0)
            .margin(12)
            .margin_top(44)
            .x_label_area_size(44)
            .y_label_area_size(66)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.1))
            .label_style((FONT, 15))
            .x_label_formatter(&tick_label)
            .y_label_formatter(&tick_label)
            .x_desc(&plot.x.label)
            .y_desc(&plot.y.label)
            .draw()?;
        let area = chart.plotting_area();
        for (index, name) in names.iter().enumerate() {
            let stroke = colour(index).stroke_width(2);
            let (left, row) = (CHART_WIDTH, 56 + 22 * index as i32);
            let sample = vec![(left, row), (left + 26, row)];
            label(canvas, name, (left + 33, row), 15, HPos::Left)?;
            if let Some((_, points)) = plot.lines.get(index) {
                // Dots turn hollow when the colours start over.
                let filled = index < COLOURS.len();
                let dot = ShapeStyle { filled, ..stroke };
                area.draw(&PathElement::new(points.clone(), stroke))?;
                for &point in points {
                    area.draw(&Circle::new(point, 4, dot))?;
                }
                canvas.draw(&PathElement::new(sample, stroke))?;
                canvas.draw(&Circle::new((left + 13, row), 4, dot))?;
            } else {
                let level = plot.levels[index - plot.lines.len()].1;
                let ends = [span.start, span.end].map(|x| area.map_coordinate(&(x, level)));
                for path in [ends.to_vec(), sample] {
                    canvas.draw(&plotters::element::DashedPathElement::new(
                        path, 6, 4, stroke,
                    ))?;
                }
            }
        }
        Ok(())
    })
}

pub(super) fn grid(map: &GridMap) -> Result<String> {
    const SQUARE: (i32, i32) = (54, 26);
    const HEADING: i32 = 92;
    const ROW_LABELS: i32 = 58;
    const PANEL_HEADING: i32 = 50;
    let panel_width = ROW_LABELS + SQUARE.0 * map.columns.len() as i32;
    let panel_height = PANEL_HEADING + SQUARE.1 * map.rows.len() as i32 + 8;
    let across = map.panels.iter().map(Vec::len).max().unwrap_or(0) as i32;
    let width = (panel_width * across + 20).max(720);
    let height = HEADING + panel_height * map.panels.len() as i32 + 8;
    draw((width, height), &|canvas| {
        let square = |(x, y): (i32, i32), category: Option<usize>| {
            let fill = category.map_or(BLACK.mix(0.05), |index| colour(index).mix(0.45));
            let corners = [(x + 1, y + 1), (x + SQUARE.0 - 1, y + SQUARE.1 - 1)];
            canvas.draw(&Rectangle::new(corners, fill.filled()))
        };
        label(canvas, &map.title, (width / 2, 20), 20, HPos::Center)?;
        label(canvas, &map.caption, (width / 2, 44), 15, HPos::Center)?;
        for (index, name) in map.legend.iter().enumerate() {
            let x = width / 2 + 150 * index as i32 - 75 * map.legend.len() as i32;
            square((x, 60), Some(index))?;
            label(canvas, name, (x + SQUARE.0 + 6, 73), 16, HPos::Left)?;
        }
        for (down, panels) in (0..).zip(&map.panels) {
            for (right, panel) in (0..).zip(panels) {
                let left = right * panel_width + ROW_LABELS;
                let top = HEADING + down * panel_height + PANEL_HEADING;
                let corner =
                    |column: i32, row: i32| (left + column * SQUARE.0, top + row * SQUARE.1);
                let centre = |(x, y): (i32, i32)| (x + SQUARE.0 / 2, y + SQUARE.1 / 2);
                let middle = left + (panel_width - ROW_LABELS) / 2;
                label(canvas, &panel.title, (middle, top - 34), 17, HPos::Center)?;
                for (column, name) in (0..).zip(&map.columns) {
                    label(canvas, name, centre(corner(column, -1)), 14, HPos::Center)?;
                }
                for ((row, name), squares) in (0..).zip(&map.rows).zip(&panel.squares) {
                    let at = (left - 5, centre(corner(0, row)).1);
                    label(canvas, name, at, 14, HPos::Right)?;
                    for (column, content) in (0..).zip(squares) {
                        square(corner(column, row), content.as_ref().map(|c| c.0))?;
                        if let Some((_, text)) = content {
                            label(canvas, text, centre(corner(column, row)), 14, HPos::Center)?;
                        }
                    }
                }
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text_and_odd_points_are_left_out() {
        let mut plot = LinePlot::new("a <b> & c", Axis::log("x"), Axis::log("y"));
        plot.line(
            "one",
            &[(1.0, 0.0), (2.0, f64::NAN), (4.0, 3.0), (90.0, 9.0)],
        );
        let svg = lines(plot.level("level", 5.0)).unwrap();
        assert!(svg.contains("a &lt;b&gt; &amp; c"));
        assert_eq!(
            svg.matches("<circle").count(),
            3,
            "two points and the legend"
        );
    }
}
